# The paper's own scheme: open chains of 100 and 128 sites, both states evolved, the ancillas left alone.
# It gives the spectra of config.yaml at far greater cost, so it is meant for a cluster:
#   thermospec run examples/literal.yaml --workflow-profile slurm
studies:
  xx:
    model: {name: spin_chain, Jxy: 1, Jz: 0, h: -1}
    correlator: {A: Sm, B: Sp, form: commutator, prefactor: 1/(2*pi)}
    length: 100
    scheme: literal
    dt: 0.2
    epsilon: 1e-7
    k: [pi/8, pi/3, 3*pi/4]
    cases:
      - {beta: 10, t_obs: 10.4, p: 14}
      - {beta: 50, t_obs: 26.6, p: 34}
  heisenberg:
    model: {name: spin_chain}
    correlator: {A: Sz, B: Sz}
    length: 128
    scheme: literal
    dt: 0.125
    k: [pi/4, pi/2, 3*pi/4, pi]
    robustness: {epsilon: 10, p: 1.5}
    cases:
      - {beta: 1, t_obs: 6.25, p: 13, epsilon: 1e-7}
      - {beta: 4, t_obs: 7.25, p: 15, epsilon: 1e-7}
      - {beta: 16, t_obs: 10.5, p: 21, epsilon: 1e-6}
