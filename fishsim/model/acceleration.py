"""Anderson's method for speeding up the search for a fixed point x = g(x)."""

import numpy as np

from fishsim.model.arrays import Floats


class Anderson:
    """Mixes recent steps so as to cancel their residuals, and forgets them when that misleads.

    After Walker and Ni (2011), SIAM Journal on Numerical Analysis 49, 1715-1735. SciPy's version
    owns its loop, and its callers here must change bounds and unknowns between steps.
    """

    def __init__(self, size: int, memory: int, reach: float) -> None:
        self.reach = reach  # how far a mixed step may go beyond the plain one
        self._residuals = np.zeros((memory, size))
        self._images = np.zeros((memory, size))
        self._products = np.zeros((memory, memory))
        self.forget()

    def forget(self) -> None:
        self._count = 0
        self._last: tuple[Floats, Floats] | None = None
        self._best = np.inf

    def step(self, point: Floats, image: Floats) -> Floats:
        """The next point to try, given that `point` mapped to `image`."""
        residual = image - point
        size = float(np.sqrt(np.einsum("i,i", residual, residual)))
        if size > 4 * self._best:
            self.forget()
        self._best = min(self._best, size)
        last, self._last = self._last, (residual, image)
        if last is None:
            return image
        slot = self._count % len(self._images)
        self._count += 1
        used = min(self._count, len(self._images))
        change = residual - last[0]
        norm = float(np.sqrt(np.einsum("i,i", change, change))) or 1.0
        self._residuals[slot], self._images[slot] = change / norm, (image - last[1]) / norm
        residuals = self._residuals[:used]
        products = np.einsum("mi,i->m", residuals, residuals[slot])
        self._products[slot, :used] = self._products[:used, slot] = products
        system = self._products[:used, :used] + 1e-10 * np.eye(used)
        weights = np.linalg.solve(system, np.einsum("mi,i->m", residuals, residual))
        correction = np.einsum("m,mi->i", weights, self._images[:used])
        return image - np.clip(correction, -self.reach, self.reach)
