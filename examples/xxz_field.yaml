# An XXZ chain that a field magnetises: its soft mode moves from k = pi to pi (1 - 2 |<Sz>|).
studies:
  xxz_field:
    model: {name: spin_chain, Jxy: 1, Jz: 0.5, h: [0, 0.7, 1.2]}
    correlator: {A: Sz, B: Sz}
    beta: 8
    dt: 0.25
    t_obs: 12
    cutoff: 1e-8
    broadening: 0.1                        # the sound mode at small k outlives t_obs
    k: [pi/2, 3*pi/4, pi]
    omega: {min: -1, max: 3, points: 601}
