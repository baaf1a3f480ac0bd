# A two-leg ladder with strong rungs. The odd channel creates one triplon; the even channel scatters
# thermal triplons near omega = 0, and creates pairs near omega = 2.
studies:
  ladder:
    model: {name: spin_ladder, J_leg: 0.5, J_rung: 1}
    beta: 3
    dt: 0.5
    t_obs: 10
    cutoff: 1e-7
    broadening: 0.25                       # the bound pair outlives t_obs
    k: [pi/2, 3*pi/4, pi]
    omega: {min: -2, max: 3, points: 601}
    cases:
      - correlator: {A: Sz_odd, B: Sz_odd}
      - correlator: {A: Sz_even, B: Sz_even}
