# KCuF3, a spin-1/2 Heisenberg chain, from 6 K to 300 K: the model alone, in absolute units.
# Below 39 K the real crystal orders, which changes its spectrum under about 25 meV. A single chain cannot show that.
samples:
  KCuF3:
    model: {name: spin_chain, spin: 1/2, J: 33.5 meV}
    g: 2.17
    ion: Cu2+
    spacing: 3.926 Å
    measurements:
      cold: &map {kind: neutron, temperature: 6 K, resolution: 8 meV, range: {E: [-30 meV, 130 meV]}}
      cool: {<<: *map, temperature: 75 K}
      warm: {<<: *map, temperature: 150 K}
      room: {<<: *map, temperature: 300 K}
      chi: {kind: susceptibility, range: {T: [40 K, 600 K]}}
