# The electron spectral function of the half-filled Hubbard chain: two bands and the Mott gap between them.
studies:
  hubbard:
    model: {name: hubbard_chain, t: 1, U: 6, mu: 3}
    correlator: {A: Cu, B: Cdu, form: anticommutator, prefactor: 1/(2*pi)}   # each line has the area 1
    beta: 2
    dt: 0.1
    t_obs: 3
    cutoff: 8e-8
    broadening: 0.7                        # t_obs cannot resolve the sharp edges of the bands
    k: [0, pi/4, pi/2, pi]
    omega: {min: -8, max: 8, points: 801}
