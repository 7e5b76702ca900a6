"""Results written by hand, so that the formats are tested without the engine."""

import json

import numpy

from covgen.algebra.symbols import FlavourSet
from covgen.basis.eft import Eft, Entry
from covgen.formats.reading import Reader
from covgen.formats.result import make_result
from covgen.formats.wcxf import index_fields
from covgen.model.catalogue import warsaw_operators
from covgen.model.load import load_model

FAMILY = FlavourSet("family", 3)

MODEL = {
    "name": "Odd names & <b>markup</b> $x$ 100% _ (* *) \\input",
    "extends": "SM",
    "flavors": {"sterile": 2},
    "fields": {
        "N": {"type": "majorana", "flavor": "sterile", "mass": "MN", "heavy": True},
        "S1": {"type": "real scalar", "mass": "M_1", "heavy": True},
        "S2": {"type": "real scalar", "mass": "M2", "heavy": True},
    },
    "couplings": {
        "lambda": {"real": True},
        "ϕ": {},
        "E": {},
        "k1": {"real": True},
        "t": {"real": True},
        "v": {"indices": ["family"]},
        "Yn": {"indices": ["family", "sterile"]},
        "f": {"indices": ["family", "family"], "symmetry": "antisymmetric"},
        "h": {"indices": ["family", "family"], "symmetry": "hermitian"},
    },
    "lagrangian": {"portal": "lambda * S1^2 * bar(H[i])*H[i] + k1 * S2^2 * bar(H[i])*H[i]"},
}

# name: (tree, loop), in sympy's syntax
TEXTS = {
    "phi": (
        "-Symbol('lambda')**3/(6*M_1**2) + t*E*conjugate(E)/M2**2",
        "k1**2*(5 + 6*log(M_1**2/mu**2))/(4*M_1**2) + sqrt(2)*I*(Symbol('ϕ') - conjugate(Symbol('ϕ')))"
        "*LF(2, 1, 0, M_1, M2, mu) + Sum(Ye[a,b]*conjugate(Ye[a,b]), (a, 0, 2), (b, 0, 2))**2*LF(1, 2, 1, M_1, M2, mu)"
        " + Sum(v[a]*conjugate(v[a]), (a, 0, 2))/M2**2",
    ),
    "llphiphi": (
        "Sum(conjugate(Yn[p,n])*conjugate(Yn[r,n])/MN[n], (n, 0, 1))/2",
        "Sum(conjugate(Yn[p,n]*Yn[a,n]*Yn[r,m])*Yn[a,m]*MN[n]*LF(1, 2, 0, MN[n], MN[m], mu),"
        " (a, 0, 2), (n, 0, 1), (m, 0, 1))"
        " + Sum(conjugate(Yn[p,n]*Yn[r,n])*(1 - log(MN[n]**2/mu**2))/MN[n], (n, 0, 1))",
    ),
    "phil1": (
        "Sum(conjugate(f[a,p])*f[a,r], (a, 0, 2))/M2**2 + h[p,r]/M_1**2",
        "g1**4*KroneckerDelta(p, r)/(40*M2**2) + Sum(Yn[p,n]*conjugate(Yn[r,n])*LF(1, 1, 1, MN[n], M2, mu), (n, 0, 1))",
    ),
    "ephi": ("Sum(v[p]*conjugate(v[a])*Ye[a,r], (a, 0, 2))/M2**2", "Sum(h[p,a]*Ye[a,r], (a, 0, 2))/M_1**2"),
    "le": ("Ye[p,t]*conjugate(Ye[r,s])/M2**2", "KroneckerDelta(p, r)*KroneckerDelta(s, t)*g1**4/M2**2"),
    "mH2": ("mH2", "Symbol('lambda')*M_1**2*(1 - log(M_1**2/mu**2))"),
    "lam": ("lam", "0"),
    "Ye": ("Ye[p,r]", "Sum(v[p]*conjugate(v[a])*Ye[a,r], (a, 0, 2))"),
    "Yd": ("Yd[p,r]", "Sum(Yu[p,a]*conjugate(Yu[b,a])*Yd[b,r], (a, 0, 2), (b, 0, 2))"),
    "Yu": ("Yu[p,r]", "0"),
}


def handmade(texts=TEXTS, source=MODEL, basis="warsaw", **options):
    """A result on Warsaw operators whose coefficients are the given texts."""
    model = load_model(source)
    reader = Reader(model.parameters)
    entries = []
    for name, parts in texts.items():
        scope = tuple((index, FAMILY) for index, _ in zip("prst", index_fields(name)))
        tree, loop = (reader.coefficient(text, scope) for text in parts)
        entries.append(Entry(name, warsaw_operators()[name], scope, tree, loop, {}))
    couplings = [
        Entry(g, "", (), reader.coefficient(g), reader.coefficient(f"{g}**3/6"), {}) for g in ("g1", "g2", "g3")
    ]
    return make_result(Eft(tuple(entries), tuple(couplings), basis), model, {"dim": 6, "loops": "all", **options})


def random_tensor(generator, *shape):
    return generator.normal(size=shape) + 1j * generator.normal(size=shape)


def random_point(result, seed=1):
    """A point that keeps every declared symmetry."""
    generator = numpy.random.default_rng(seed)
    point = {"mu": 700.0}
    for name, rules in json.loads(result.to_json())["parameters"].items():
        value = numpy.array(random_tensor(generator, *(index["size"] for index in rules.get("indices", ())))) / 4
        images = [
            s["sign"] * (value.conj() if s["conjugate"] else value).transpose(numpy.argsort(s["permutation"]))
            for s in rules.get("symmetries", ())
        ]
        value = sum(images) / len(images) if images else value
        value = 1000 * (1 + abs(value)) if rules["kind"] == "mass" else value.real if rules["real"] else value
        point[name] = value if value.ndim else value.item()
    return point
