import pytest

from covgen.model.load import load_model

MATRIX = {"indices": ["family", "family"]}


@pytest.fixture(scope="session")
def zoo():
    """The SM with two families, and a field or a coupling of every sort."""
    return load_model(
        {
            "extends": "SM",
            "flavors": {"family": 2},
            "fields": {
                "S": {"type": "real scalar"},
                "Phi": {"type": "real scalar", "rep": {"SU2L": 3}},
                "Xi": {"type": "complex scalar", "rep": {"SU2L": 3}},
                "O": {"type": "complex scalar", "rep": {"SU3c": 8}},
                "Q4": {"type": "complex scalar", "rep": {"SU2L": 4, "U1Y": "1/2"}},
                "Q5": {"type": "real scalar", "rep": {"SU2L": 5}},
                "X6": {"type": "complex scalar", "rep": {"SU3c": "6bar", "U1Y": "-1/3"}},
                "V": {"type": "vector", "mass": "MV", "heavy": True},
                "psi": {"type": "dirac"},
                "chi": {"type": "dirac", "mass": "m"},
                "N": {"type": "majorana", "flavor": "family", "mass": "M", "heavy": True},
                "Sigma": {"type": "majorana", "rep": {"SU2L": 3}},
                "N5": {"type": "majorana", "rep": {"SU2L": 5}},
            },
            "couplings": {
                "y": {},
                "ya": MATRIX | {"symmetry": "antisymmetric"},
                "ys": MATRIX | {"symmetry": "symmetric"},
                "yh": MATRIX | {"symmetry": "hermitian"},
            },
        }
    )
