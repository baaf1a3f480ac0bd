# The five cases of Barthel, Schollwöck and White, "Spectral functions in one-dimensional quantum systems
# at T > 0", at the paper's parameters.
# A list makes a grid over that key; `cases` ties values together. `k` is always a plain list.
studies:
  xx:
    model: {name: spin_chain, Jxy: 1, Jz: 0, h: -1}
    correlator: {A: Sm, B: Sp, form: commutator, prefactor: 1/(2*pi)}
    dt: 0.2
    epsilon: 1e-7
    k: [pi/8, pi/3, 3*pi/4]                # momenta of the line shapes; maps use a full grid
    cases:
      - {beta: 10, t_obs: 10.4, p: 14}
      - {beta: 50, t_obs: 26.6, p: 34}
  heisenberg:
    model: {name: spin_chain}
    correlator: {A: Sz, B: Sz}
    dt: 0.125
    k: [pi/4, pi/2, 3*pi/4, pi]
    robustness: {epsilon: 10, p: 1.5}      # factors
    cases:
      - {beta: 1, t_obs: 6.25, p: 13, epsilon: 1e-7}
      - {beta: 4, t_obs: 7.25, p: 15, epsilon: 1e-7}
      - {beta: 16, t_obs: 10.5, p: 21, epsilon: 1e-6}

# The paper's figures, with its independent checks: Bethe ansatz, quantum Monte Carlo and maximum entropy.
paper: {}
