"""Wrote the files beside it, under the release 3443716. No later version may rewrite them."""

import pickle
from pathlib import Path

import numpy as np
import pandas
import scipy.optimize
from scipy.optimize import rosen, rosen_der

import rscg


def solved(n=3, **keywords):
    return rscg.minimize(rosen, np.full(n, 0.5), jac=rosen_der, **keywords)


def in_memory(hess_inv):
    return {"sk": hess_inv.sk, "yk": hess_inv.yk, "rho": hess_inv.rho}


results = {
    "measured": solved(gtol=1e-8),
    "at a bound": solved(bounds=[(None, None), (None, None), (0, 0.5)]),
    "cut short": solved(maxiter=5),
    "cut short, over a matrix": solved(maxiter=5, precondition=np.eye(3) + 0.1),
    "no step": solved(maxiter=0),
    "too large": rscg.minimize(rscg.problem("raydan1", 101), method=rscg.Method(memory=2)),
    "CG": solved(method="CG"),
    "BFGS": solved(method="BFGS"),
    "BFGS, cut short": solved(method="BFGS", options={"maxiter": 5}),
    "L-BFGS-B": solved(method="L-BFGS-B"),
}
with rscg.patch_scipy():
    for name in ("BFGS", "L-BFGS-B"):
        results[f"patched {name}"] = scipy.optimize.minimize(
            rosen, np.full(3, 0.5), jac=rosen_der, method=name
        )
estimates = ("cut short", "cut short, over a matrix", "no step", "too large", "BFGS, cut short")

bounded = rscg.problem("ext_beale", 4, bounds=(0, 2))
runs = rscg.sweep(
    ["hz", "auto"],
    ["booth", bounded],
    stop="gmax <= 1e-6 * (1 + abs(f))",
    ftol=1e-12,
    max_step=10,
    measures={"largest": lambda problem, x: x.max()},
)
foreign = {"problem": ["p", "q"] * 2, "method": list("aabb"), "nit": [3, None, 6, 4], "by": "me"}
tables = {
    "summary": runs.summary(),
    "table": runs.table(["nit", "nfev"]),
    "totals": runs.totals(),
    "versus": runs.versus(),
    "profile": runs.profile(),
    "data profile": runs.data_profile(),
}
picture = rscg.impulse_noise(np.add.outer(np.arange(8), np.arange(9)) * 10 + 20, 0.3, seed=1)
objects = {
    "results": results,
    "fmin_bfgs": rscg.fmin_bfgs(rosen, np.full(3, 0.5), rosen_der, full_output=True, disp=False),
    "memories": {name: in_memory(results[name].hess_inv) for name in estimates},
    "products": {name: results[name].hess_inv @ results[name].x for name in estimates},
    "runs": runs,
    "columns": {name: runs[name].tolist() for name in runs.columns},
    "runs made elsewhere": rscg.read_runs(pandas.DataFrame(foreign)),
    "tables": tables,
    "printed": {name: repr(table) for name, table in tables.items()},
    "statuses": {status.name: status for status in rscg.Status},
    "bounded problem": bounded,
    "own problem": rscg.Problem("mine", np.modf, [[1.5, 2.5]], fmin=-1, bounds=(1, 3)),
    "cutest problem": next(p for p in rscg.suite("cutest") if p.name == "ROSENBR"),
    "picture": picture,
    "of the picture": {"noisy": picture.noisy, "x0": picture.x0, "psnr": picture.psnr(picture.x0)},
    "auto": rscg.Method("auto", memory=7, band=2),
    "plain auto": rscg.Method("auto", band=False, diagonal=False),
    "direction": rscg.Method(direction="-g + PRP * d - gd / pp * y", restart="mod(k, n) == 0"),
    "definitions": rscg.Method("(gy - t * g's) / dy; t = norm(y) / norm(s)", accelerate=True),
    "audit": rscg.audit("fr", ["booth"]),
    "check": rscg.check_gradient(lambda x: (x @ x, -2 * x), [1.0, 2.0]),
    "names": {name: getattr(rscg, name) for name in rscg.__all__},
}
for protocol in (2, 5):
    with Path(__file__).with_name(f"protocol{protocol}.pickle").open("xb") as file:
        pickle.dump(objects, file, protocol)
