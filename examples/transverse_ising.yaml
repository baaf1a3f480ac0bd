# The ferromagnetic Ising chain in a transverse field: below, at and above the critical field hx = 1/2.
studies:
  transverse_ising:
    model: {name: spin_chain, Jxy: 0, Jz: -1, hx: [0.3, 0.5, 0.7]}
    correlator: {A: Sz, B: Sz}
    beta: 6
    dt: 0.5
    t_obs: 40
    cutoff: 1e-9
    k: [0, pi/4, pi/2, pi]
    omega: {min: -0.75, max: 2, points: 551}
