"""The whole logarithm, expanded with no diagram, no FORM and no term dropped, to hold master formulas against.

Both sides are compared one word at a time, exactly. A word gives every P and Z an explicit direction, and every
fermion line a product of distinct gamma matrices; each direction occurs twice. The part of q outside those
directions anticommutes with their gamma matrices, and keeps the dependence on d. Formulas come in as JSON records.
"""

import itertools
import math
from collections import Counter, defaultdict
from functools import cache

import sympy
from flint import fmpq

from covgen.integrals.scalar import finite_part_exact, pole

SORTS = {"heavy boson": "B", "heavy fermion": "F", "light boson": "b", "light fermion": "f"}
MASSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29)
# The pole and the logarithms are independent of the rational numbers, so any generic values can stand for them.
POLE = fmpq(1009, 7919)
LOGS = {mass: fmpq(104729, 1000 + mass**3) for mass in MASSES}


def rotations(cycle):
    return [cycle[start:] + cycle[:start] for start in range(len(cycle))]


def sorting_sign(items):
    return (-1) ** sum(a > b for a, b in itertools.combinations(items, 2))


@cache
def master_integral(contractions, heavy, light):
    """I[q^2n] and eps I[q^2n]; `heavy` holds (mass, power)."""
    masses = sorted({mass for mass, _ in heavy})
    powers = [sum(power for other, power in heavy if other == mass) for mass in masses]
    squares = [fmpq(mass**2) for mass in masses]
    rational, logs = finite_part_exact(powers, light - contractions, squares)
    poles = pole(powers, light - contractions).items()
    residue = sum((c * math.prod(s**e for s, e in zip(squares, exponents)) for exponents, c in poles), fmpq(0))
    scalar = rational + residue * POLE + sum(c * LOGS[mass] for c, mass in zip(logs, masses))
    dimensions = [4 + 2 * j for j in range(contractions)]
    scalar += 2 * residue * sum(fmpq(1, d) for d in dimensions)
    return scalar / math.prod(dimensions), 2 * residue / math.prod(dimensions)


def times_gamma(blade, direction):
    """A sorted product of distinct gamma matrices, times one more on its right."""
    return tuple(sorted(set(blade) ^ {direction})), (-1) ** sum(other > direction for other in blade)


@cache
def fermion_line(directions, size, closed):
    """{blade: {(propagators, power of M, components of q): number}}. Direction `size` is the rest of q."""
    terms = {((), 0, ()): 1}
    for step, direction in enumerate((None, *directions)):
        if closed and step == 0:
            continue
        grown = defaultdict(int)
        for (blade, mass, q), number in terms.items():
            if direction is not None:
                blade, sign = times_gamma(blade, direction)
                number *= -sign
            grown[blade, mass + 1, q] += number
            for component in range(size + 1):
                longer, sign = times_gamma(blade, component)
                grown[longer, mass, tuple(sorted((*q, component)))] -= sign * number
        terms = {key: number for key, number in grown.items() if number}
    by_blade = defaultdict(dict)
    for (blade, mass, q), number in terms.items():
        by_blade[blade][len(directions) + (not closed), mass, q] = number
    return by_blade


@cache
def boson_line(directions, closed):
    """The same for insertions 2 q·P and −P²."""
    if not directions:
        return {(0 if closed else 1, 0, ()): 1}
    terms = defaultdict(int)
    for (propagators, _, q), number in boson_line(directions[1:], closed).items():
        terms[propagators + 1, 0, (directions[0], *q)] += 2 * number
    if directions[:1] == directions[1:2]:
        for (propagators, _, q), number in boson_line(directions[2:], closed).items():
            terms[propagators + 1, 0, q] -= number
    return terms


@cache
def angular_average(q, size):
    """(a, b): these components of q give (a + b eps) I[q^2n]."""
    counts = Counter(q)
    if any(count % 2 for count in counts.values()):
        return 0, 0
    a, b = math.prod(math.prod(range(count - 1, 0, -2)) for direction, count in counts.items() if direction < size), 0
    for j in range(counts[size] // 2):
        a, b = a * (4 - size + 2 * j), b * (4 - size + 2 * j) - a
    return a, b


def logarithm(sorts, kinds, masses, word):
    """The coefficient of a word (P's, blade, Z's direction, for each line) in Σ_n (1/n) tr (propagator × vertex)^n."""
    closed, total = not kinds, fmpq(0)
    size = sum(len(part) for line in word for part in line) // 2
    with_index = [s for s, kind in enumerate(kinds) if kind != "U"]
    for takes_p in itertools.product((False, True), repeat=len(with_index)):
        inner, from_z = [list(line[0]) for line in word], ()
        for s, takes in zip(with_index, takes_p):
            line, end = (inner[s], -1) if kinds[s] == "Z" else (inner[(s + 1) % len(word)], 0)
            if not takes:
                from_z += word[s][2]
            elif not line or (line.pop(end),) != word[s][2]:
                break
        else:
            lines = [
                fermion_line(tuple(ps), size, closed).get(line[1], {})
                if sort in "Ff"
                else boson_line(tuple(ps), closed)
                for sort, ps, line in zip(sorts, inner, word)
            ]
            for choice in itertools.product(*(line.items() for line in lines)):
                q = tuple(sorted(sum((key[2] for key, _ in choice), from_z)))
                a, b = angular_average(q, size)
                number = (-1) ** len(from_z) * math.prod(n * mass ** key[1] for (key, n), mass in zip(choice, masses))
                if number and (a or b):
                    powers = [(mass, key[0]) for (key, _), mass in zip(choice, masses)]
                    heavy = tuple(power for power in powers if power[0])
                    value, with_eps = master_integral(len(q) // 2, heavy, sum(n for mass, n in powers if not mass))
                    total += (a * value + b * with_eps) * number / (powers[0][1] if closed else 1)
    return total


def canonical(word):
    """Directions numbered as they first appear, on P's and Z's before blades; and the sign of sorting blades."""
    order = [*(x for ps, _, z in word for x in (*ps, *z)), *(x for _, blade, _ in word for x in blade)]
    number = {index: place for place, index in enumerate(dict.fromkeys(order))}
    lines = [[tuple(number[x] for x in part) for part in line] for line in word]
    sign = math.prod(sorting_sign(blade) for _, blade, _ in lines if len(blade) > 1)
    return tuple((ps, tuple(sorted(blade)), z) for ps, blade, z in lines), sign


def partial_pairings(items):
    """(pairs, the items left single)."""
    if not items:
        yield (), ()
        return
    for pairs, single in partial_pairings(items[1:]):
        yield pairs, (items[0], *single)
        for other in single:
            yield ((items[0], other), *pairs), tuple(item for item in single if item != other)


def all_words(sorts, kinds, derivatives):
    """Every word that can be: each index meets another, or a fermion line; and fermion lines meet in pairs."""
    fermions = tuple(s for s, sort in enumerate(sorts) if sort in "Ff" and kinds)
    with_index = [s for s, kind in enumerate(kinds) if kind != "U"]
    for places in itertools.combinations_with_replacement(range(len(sorts)), derivatives):
        slots = [(s, 0) for s in places] + [(s, 2) for s in with_index]
        for pairs, single in partial_pairings(tuple(range(len(slots)))):
            name = {second: first for first, second in pairs}
            for targets in itertools.product(fermions, repeat=len(single)):
                for links, _ in partial_pairings(fermions):
                    word = [([], [], []) for _ in sorts]
                    for slot, (s, part) in enumerate(slots):
                        word[s][part].append(name.get(slot, slot))
                    for index, s in [*zip(single, targets), *((link, s) for link in links for s in link)]:
                        word[s][1].append(index)
                    yield canonical(word)[0]


def written_out(operator):
    """The signed words of a record's operator, with line s before insertion s."""
    strings = [((), 1)]
    for factor in operator:
        indices = tuple(factor.get("indices", ()))
        own = [(indices, -1), (indices[::-1], 1)] if factor["kind"] == "G" else [(((factor["kind"], indices),), 1)]
        for index in reversed(factor.get("derivatives", ())):
            own = [((index, *w), c) for w, c in own] + [((*w, index), -c) for w, c in own]
        strings = [(a + b, c * d) for a, c in strings for b, d in own]
    for string, sign in strings:
        lines = [[(), (), ()]]
        for letter in string:
            if isinstance(letter, str):
                lines[-1][0] += (letter,)
            elif letter[0] == "gamma":
                assert not lines[-1][1]
                lines[-1][1] = letter[1]
            else:
                lines[-1][2] = letter[1]
                lines.append([(), (), ()])
        if len(lines) > 1:
            ps, blade, _ = lines.pop()
            lines[0][:2] = ps + lines[0][0], blade + lines[0][1]
        yield lines, sign


@cache
def monomials(factor):
    """Of our own factors and the paper's, which are trusted input."""
    terms = sympy.Add.make_args(sympy.expand(sympy.sympify(factor)))
    return [
        (fmpq(c.p, c.q), {str(symbol): int(n) for symbol, n in rest.as_powers_dict().items() if symbol != 1})
        for c, rest in (term.as_coeff_Mul() for term in terms)
    ]


def coefficient(record, mass_of):
    total = fmpq(0)
    for summand in record["coefficient"]:
        heavy = tuple((mass_of[label], power) for label, power in summand["heavy"].items())
        values = master_integral(summand["contractions"], heavy, summand["light"])
        for number, powers in monomials(summand["factor"]):
            masses = math.prod(mass_of.get(name[2:], MASSES[0]) ** n for name, n in powers.items() if name != "eps")
            total += number * masses * values[powers.get("eps", 0)]
    return total


def lines_of(record):
    """The labels in order, and the cycle of (sort, kind of the insertion that follows)."""
    insertions = [f for f in record["operator"] if f["kind"] in ("U", "Z", "Zdag")]
    labels = [f["from"] for f in insertions or record["operator"][:1]]
    kinds = [f["kind"] for f in insertions] or [""]
    return labels, tuple((SORTS[record["labels"][label]], kind) for label, kind in zip(labels, kinds))


def by_loop(records):
    """{(smallest rotation of the cycle, number of P's): records}"""
    loops = defaultdict(list)
    for record in records:
        derivatives = sum(len(f.get("derivatives", ())) + 2 * (f["kind"] == "G") for f in record["operator"])
        loops[min(rotations(lines_of(record)[1])), derivatives].append(record)
    return loops


def masses_of(cycle, degenerate):
    return [MASSES[0 if degenerate else s] if sort.isupper() else 0 for s, (sort, _) in enumerate(cycle)]


def formula_words(records, cycle, masses, value_of=coefficient):
    """What the records give for the lines with these masses, after the sum over labels."""
    words = defaultdict(lambda: fmpq(0))
    for record in records:
        labels, own = lines_of(record)
        expansion = list(written_out(record["operator"]))
        for turned_labels, turned, start in zip(rotations(labels), rotations(own), itertools.count()):
            if turned == cycle:
                value = value_of(record, dict(zip(turned_labels, masses)))
                for lines, sign in expansion:
                    for word in readings(lines[start:] + lines[:start], cycle):
                        word, sorted_sign = canonical(word)
                        words[word] += value * (sign * sorted_sign)
    return words


def readings(word, cycle):
    """A word with no insertion can be read from each of its P's."""
    return [word] if cycle[0][1] else [[(ps, (), ())] for ps in rotations(word[0][0])]


def disagreements(records, cycle, derivatives, degenerate=False):
    """The words of one loop for which the records differ from the logarithm."""
    sorts, kinds = [sort for sort, _ in cycle], [kind for _, kind in cycle if kind]
    masses = masses_of(cycle, degenerate)
    found = formula_words(records, cycle, masses)
    return [
        word
        for word in {*all_words(sorts, kinds, derivatives), *found}
        if found[word] != sum(logarithm(sorts, kinds, masses, reading) for reading in readings(word, cycle))
    ]


def all_loops(dimension, sorts, kinds):
    """(cycle, number of P's) of every loop with a heavy line, but the constant."""
    loops = {(((sort, ""),), k) for sort in sorts if sort.isupper() for k in range(1, dimension + 1)}
    for count in range(1, dimension + 1):
        for cycle in itertools.product(itertools.product(sorts, kinds), repeat=count):
            if cycle[0][0].isupper() and cycle == min(rotations(cycle)):
                loops |= {(cycle, k) for k in range(dimension - count + 1)}
    return loops
