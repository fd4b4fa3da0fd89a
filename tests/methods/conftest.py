import pytest


class Replay:
    """A simulator that reads both outputs of point i from column i of a table."""

    def __init__(self, table):
        self.table, self.row = table, 0

    def __call__(self, x, rng):
        raise AssertionError("the batched form should be used")

    def batch(self, points, replications, rng):
        self.row += replications
        values = self.table[self.row - replications : self.row, points[:, 0].astype(int)]
        return values, values


@pytest.fixture(scope="session")
def replay():
    return Replay
