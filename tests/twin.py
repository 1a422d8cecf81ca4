"""SIR on a network in plain Python, fed the engine's draws: slow and obvious."""

import math

M64, M32 = 2**64 - 1, 2**32 - 1
TRANSMISSION, COURSE = 1, 2


def at(key, *indices):
    for index in indices:
        x = (key + (index + 1) * 0x9E3779B97F4A7C15) & M64
        x = ((x ^ x >> 30) * 0xBF58476D1CE4E5B9) & M64
        x = ((x ^ x >> 27) * 0x94D049BB133111EB) & M64
        key = x ^ x >> 31
    return key


def edge_draw(seed, source, age, layer, place):
    key = at(0, seed, TRANSMISSION, source, 1, age) ^ at(0, *layer.encode())
    x = (key + place // 4 * 0x9E3779B9) & M32
    x = ((x ^ x >> 16) * 0x21F0AAAD & M32) ^ key >> 32
    x = (x ^ x >> 15) * 0x735A2D97 & M32
    coarse = (x ^ x >> 15) >> (place % 4 * 8) & 0xFF
    return (coarse + (at(key, place) >> 11) / 2**53) / 256


def infectious_steps(seed, person, recovery):
    survival = 1 - ((at(0, seed, COURSE, person, 1, 0) & M32) + 0.5) / 2**32
    return 1 + int(math.log(survival) / math.log(1 - recovery))


def run_sir(network, seeds, beta, recovery, steps, seed):
    """The number infected in each row, and the step at which each person was infected."""
    rows = {}
    for source, target, layer, edge_beta in network.edges().iter_rows():
        chance = beta * network.layers[layer].beta * edge_beta
        rows.setdefault(source, {}).setdefault(layer, []).append((target, chance))
        rows.setdefault(target, {}).setdefault(layer, []).append((source, chance))

    infected_at = dict.fromkeys(seeds, 0)
    infected = set(seeds)
    counts = [len(infected)]
    for step in range(1, steps + 1):
        for source in list(infected):
            age = step - infected_at[source]
            for layer, row in rows.get(source, {}).items():
                for place, (target, chance) in enumerate(sorted(row)):
                    if target in infected_at:
                        continue
                    if edge_draw(seed, source, age, layer, place) < chance:
                        infected_at[target] = step
                        infected.add(target)
            if age == infectious_steps(seed, source, recovery):
                infected.remove(source)
        counts.append(len(infected))
    return counts, infected_at
