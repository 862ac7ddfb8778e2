"""The words for an inspection. `--help` lists them, so this file imports no other of ours."""

from typing import Literal, get_args

# From the least trouble to the most.
Method = Literal["visual", "magnetic-particle", "eddy-current"]
Conditions = Literal["good", "normal", "poor"]
METHODS: tuple[Method, ...] = get_args(Method)
