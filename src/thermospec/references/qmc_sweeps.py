"""Stochastic series expansion of the spin-1/2 Heisenberg ring: the compiled inner loops.

exp(-beta H) is expanded in strings of the bond operators 1/4 - S_b . S_b+1, which act on antiparallel
spins only. A slot of the string holds EMPTY, 2b (diagonal on bond b) or 2b + 1 (spin exchange). The
operator in slot n has the legs 4n, 4n + 1 below and 4n + 2, 4n + 3 above. A loop that enters an operator
leaves by the other leg on the same side, and every loop may be flipped at no cost.
"""

import numpy as np

from thermospec.compiling import compiled

EMPTY = -1


@compiled()
def update_diagonal(spins: np.ndarray, string: np.ndarray, beta: float, rng: np.random.Generator) -> int:
    """Insert and remove diagonal operators by Metropolis steps; return the number of operators."""
    sites, slots = spins.size, string.size
    weight = 0.5 * beta * sites
    order = 0
    for operator in string:
        order += operator != EMPTY
    for slot in range(slots):
        operator = string[slot]
        if operator == EMPTY:
            bond = int(rng.random() * sites)
            if spins[bond] != spins[_right(bond, sites)] and rng.random() * (slots - order) < weight:
                string[slot] = 2 * bond
                order += 1
        elif operator & 1:
            spins[operator >> 1] ^= 1
            spins[_right(operator >> 1, sites)] ^= 1
        elif rng.random() * weight < slots - order + 1:
            string[slot] = EMPTY
            order -= 1
    return order


@compiled()
def update_loops(
    spins: np.ndarray, string: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, int]:
    """Flip half of the loops; return the loop of each leg, that of each site at tau = 0, and their count."""
    partner, first_leg = _link_legs(spins.size, string)
    loop_of_leg = np.empty(partner.size, np.int32)
    flipped = np.empty(partner.size + spins.size, np.int32)
    loops = 0
    for start in range(0, partner.size, 2):
        if partner[start] == EMPTY:
            continue
        flip = flipped[loops] = rng.random() < 0.5
        leg = start
        while partner[leg] != EMPTY:
            string[leg >> 2] ^= flip
            loop_of_leg[leg] = loop_of_leg[leg ^ 1] = loops
            following = partner[leg ^ 1]
            partner[leg] = partner[leg ^ 1] = EMPTY
            leg = following
        loops += 1

    loop_of_site = np.empty(spins.size, np.int32)
    for site in range(spins.size):
        if first_leg[site] == EMPTY:
            flipped[loops] = rng.random() < 0.5
            loop_of_site[site] = loops
            loops += 1
        else:
            loop_of_site[site] = loop_of_leg[first_leg[site]]
        spins[site] ^= flipped[loop_of_site[site]]
    return loop_of_leg, loop_of_site, loops


@compiled()
def measure(
    spins: np.ndarray,
    string: np.ndarray,
    beta: float,
    waves: np.ndarray,
    slices: int,
    sweeps: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, int]:
    """Sweep, and sum over sweeps, loops and pairs of time slices the products of the loops' amplitudes.

    A loop's amplitude c on a slice is the sum of `waves[site, c]` over the sites where it crosses that slice.
    Returns `products[lag, (slice, c)]`, with each unordered pair once, and the most operators met.
    """
    products = np.zeros((slices, slices * waves.shape[1]))
    largest_order = 0
    for _ in range(sweeps):
        order = update_diagonal(spins, string, beta, rng)
        largest_order = max(largest_order, order)
        loop_of_leg, loop_of_site, loops = update_loops(spins, string, rng)
        # Sorted uniform times turn a string into a configuration in continuous imaginary time.
        operators_after = np.zeros(slices, np.int32)
        for _ in range(order):
            operators_after[int(rng.random() * slices)] += 1
        last, previous = _list_crossings(string, operators_after, loop_of_leg, loop_of_site, loops)
        _add_products(products, last, previous, waves)
    return products, largest_order


@compiled()
def _right(site: int, sites: int) -> int:
    return site + 1 if site + 1 < sites else 0


@compiled()
def _link_legs(sites: int, string: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The leg at the other end of each leg's world line, and the earliest leg on each site."""
    partner = np.full(4 * string.size, EMPTY, np.int32)
    first_leg = np.full(sites, EMPTY, np.int32)
    last_leg = np.full(sites, EMPTY, np.int32)
    for slot in range(string.size):
        if string[slot] == EMPTY:
            continue
        site = string[slot] >> 1
        for leg in range(4 * slot, 4 * slot + 2):
            if last_leg[site] == EMPTY:
                first_leg[site] = leg
            else:
                partner[leg] = last_leg[site]
                partner[last_leg[site]] = leg
            last_leg[site] = leg + 2
            site = _right(site, sites)
    for site in range(sites):
        if first_leg[site] != EMPTY:
            partner[first_leg[site]] = last_leg[site]
            partner[last_leg[site]] = first_leg[site]
    return partner, first_leg


@compiled()
def _list_crossings(
    string: np.ndarray,
    operators_after: np.ndarray,
    loop_of_leg: np.ndarray,
    loop_of_site: np.ndarray,
    loops: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Chain the points (slice * sites + site) of each loop: its last one, and each point's previous one."""
    sites = loop_of_site.size
    last = np.full(loops, EMPTY, np.int32)
    previous = np.empty(operators_after.size * sites, np.int32)
    slot = 0
    for time_slice in range(operators_after.size):
        for site in range(sites):
            point = time_slice * sites + site
            previous[point] = last[loop_of_site[site]]
            last[loop_of_site[site]] = point
        for _ in range(operators_after[time_slice]):
            while string[slot] == EMPTY:
                slot += 1
            bond = string[slot] >> 1
            loop_of_site[bond] = loop_of_site[_right(bond, sites)] = loop_of_leg[4 * slot + 2]
            slot += 1
    return last, previous


@compiled(fastmath=True)
def _add_products(products: np.ndarray, last: np.ndarray, previous: np.ndarray, waves: np.ndarray) -> None:
    """`products[lag]` has an entry for each slice of a loop and each component, which makes one long row.

    Unsigned indices spare the check for negative ones, so that the inner loops are vectorised.
    """
    sites, slices, components = len(waves), len(products), np.uint64(waves.shape[1])
    amplitudes = np.zeros(2 * products.shape[1])
    for point in last:
        if point == EMPTY:
            continue
        first = final = time_slice = point // sites
        turn = 0
        while point != EMPTY:
            if point < (time_slice - 1) * sites:  # past a gap lies the part that wraps around tau = beta
                turn, time_slice = slices, point // sites
                final = time_slice + turn
            elif point < time_slice * sites:
                time_slice -= 1
            first = min(first, time_slice + turn)
            site, start = np.uint64(point - time_slice * sites), np.uint64(time_slice + turn) * components
            for c in range(components):
                amplitudes[start + c] += waves[site, c]
            point = previous[np.uint64(point)]
        start, end = np.uint64(first) * components, np.uint64(final + 1) * components
        for lag in range(final + 1 - first):
            later = start + np.uint64(lag) * components
            for n in range(end - later):
                products[lag, n] += amplitudes[start + n] * amplitudes[later + n]
        for n in range(start, end):
            amplitudes[n] = 0
