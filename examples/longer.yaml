# The paper's Heisenberg cases, continued to twice its t_obs (beta = 1, 4) and to 1.5 times (beta = 16).
# Each longer run carries on from the shorter one. docs/performance.md shows the result and its cost.
studies:
  longer:
    model: {name: spin_chain}
    correlator: {A: Sz, B: Sz}
    dt: 0.125
    k: [pi/4, pi/2, 3*pi/4, pi]
    cases:
      - {beta: 1, t_obs: 6.25}
      - {beta: 1, t_obs: 12.5}
      - {beta: 4, t_obs: 7.25}
      - {beta: 4, t_obs: 14.5}
      - {beta: 16, t_obs: 10.5}
      - {beta: 16, t_obs: 15.75}
