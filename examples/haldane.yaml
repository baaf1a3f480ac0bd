# The spin-1 Heisenberg chain: its gap at k = pi fills in as the temperature rises.
studies:
  haldane:
    model: {name: spin_chain, spin: 1}
    correlator: {A: Sz, B: Sz}
    beta: [1, 2, 4]
    dt: 0.2
    t_obs: 4
    cutoff: 8e-8
    broadening: 0.3                        # the cold magnon outlives t_obs by far
    k: [3*pi/4, 7*pi/8, pi]
    omega: {min: -2, max: 4, points: 601}
