"""Find the soap film that spans a wavy wire, on a 120 × 120 grid, and draw it.

Each height meets only its neighbours, so the Hessian is sparse. `auto` finds that out from the
gradients. Telling it where the entries are saves the search.
"""

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp

import rscg

SIZE = 120
Y, X = np.mgrid[-1 : 1 : (SIZE + 2) * 1j, -1 : 1 : (SIZE + 2) * 1j]
#: Scherk's surface is known to be minimal, so a wire along its edge must give it back.
SCHERK = np.log(np.cos(1.3 * Y) / np.cos(1.3 * X)) / 1.3


def with_wire(inside):
    heights = SCHERK.copy()
    heights[1:-1, 1:-1] = inside
    return heights


def area(inside):
    """With each square cut into two triangles, and in units that make the gradient about 1."""
    heights, h = with_wire(inside), 2 / (SIZE + 1)
    p, q = np.diff(heights, axis=0) / h, np.diff(heights, axis=1) / h
    low = np.sqrt(1 + p[:, :-1] ** 2 + q[:-1] ** 2)
    high = np.sqrt(1 + p[:, 1:] ** 2 + q[1:] ** 2)
    pull_p = p[:, 1:-1] * (1 / low[:, 1:] + 1 / high[:, :-1])
    pull_q = q[1:-1] * (1 / low[1:] + 1 / high[:-1])
    return h * (low.sum() + high.sum()), -np.diff(pull_p, axis=0) - np.diff(pull_q, axis=1)


def main():
    # Neighbours across, along a triangle's long side, and down. One triangle of it is enough.
    pattern = sum(sp.eye_array(SIZE**2, k=offset) for offset in (1, SIZE - 1, SIZE))
    ways = {
        "without a Hessian": {"method": rscg.Method("auto", sparse=False)},
        "by default": {},
        "with the pattern": {"hess_sparsity": pattern},
    }
    for name, options in ways.items():
        result = rscg.minimize(area, np.zeros((SIZE, SIZE)), jac=True, gtol=1e-7, **options)
        if not result.success:
            raise SystemExit(result.message)
        print(f"calls {name}: {result.nfev}")
    film = with_wire(result.x)
    print(f"distance from Scherk's surface: {abs(film - SCHERK).max():.1e}")

    axes = plt.figure(layout="constrained").add_subplot(projection="3d")
    axes.plot_surface(X, Y, film, cmap="viridis")
    plt.savefig("soap_film.png")
    print("wrote soap_film.png")


if __name__ == "__main__":
    main()
