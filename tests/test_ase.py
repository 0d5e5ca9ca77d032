"""rscg.ase.Minimizer, used as ASE's own optimisers are, and checked against them."""

import io
import json

import numpy as np
import pytest
from ase import Atoms
from ase.build import add_adsorbate, bulk, fcc100, fcc111, molecule
from ase.calculators.emt import EMT
from ase.calculators.morse import MorsePotential
from ase.constraints import (
    FixAtoms,
    FixBondLength,
    FixBondLengths,
    FixCom,
    FixedLine,
    FixedPlane,
    FixInternals,
    Hookean,
)
from ase.filters import FrechetCellFilter, StrainFilter, UnitCellFilter
from ase.io import read
from ase.mep import NEB
from ase.optimize import BFGS
from ase.optimize.optimize import RestartError
from numpy.testing import assert_allclose, assert_array_equal

import rscg
from benchmarks.frameworks.relaxations import CountingEMT, relax
from benchmarks.frameworks.structures import STRUCTURES, strained


def cluster(calculator=CountingEMT):
    atoms = STRUCTURES["clusters"]["Cu13"]()
    atoms.calc = calculator()
    return atoms


def minimizer(atoms, **options):
    return rscg.ase.Minimizer(atoms, **{"logfile": None} | options)


def largest_force(atoms):
    return np.linalg.norm(atoms.get_forces(), axis=1).max()


@pytest.mark.parametrize(
    ("kind", "name"),
    [("slabs", "Au on Al(100)"), ("clusters", "Cu13"), ("bulk", "Al with a vacancy")],
)
def test_it_reaches_the_energy_of_bfgs_in_fewer_calls(kind, name):
    calls, energy = relax(rscg.ase.Minimizer, STRUCTURES[kind][name], 0.01)
    their_calls, their_energy = relax(BFGS, STRUCTURES[kind][name], 0.01)
    assert energy == pytest.approx(their_energy, abs=2e-3)
    assert calls <= 0.7 * their_calls


@pytest.mark.parametrize("origin", [0, 10, 1e4])
def test_a_compressed_dimer_is_not_thrown_apart(origin):
    atoms = Atoms("H2", origin + np.array([[0, 0, 0], [0.3, 0.3, 0.3]]))
    atoms.calc = MorsePotential()
    assert minimizer(atoms).run(1e-6)
    assert atoms.get_distance(0, 1) == pytest.approx(1, abs=1e-6)


def test_the_log_the_trajectory_and_observers_see_each_step(tmp_path):
    atoms, log, seen = cluster(), io.StringIO(), []
    with minimizer(atoms, logfile=log, trajectory=tmp_path / "a.traj", maxstep=0.03) as optimizer:
        optimizer.attach(lambda: seen.append(optimizer.nsteps), interval=2)
        assert optimizer.run(fmax=0.01)
    frames = read(tmp_path / "a.traj", ":")
    assert len(frames) == optimizer.nsteps + 1 == log.getvalue().count("Minimizer:")
    assert seen == list(range(0, len(frames), 2))
    assert np.linalg.norm(np.diff([f.positions for f in frames], axis=0), axis=2).max() <= 0.03
    assert (np.diff([frame.get_potential_energy() for frame in frames]) < 0).all()
    assert_array_equal(frames[-1].positions, atoms.positions)


def test_runs_in_parts_and_from_a_restart_file_take_the_same_path(tmp_path):
    whole, parts, restarted = cluster(), cluster(), cluster()
    *before, last = minimizer(whole).irun(fmax=1e-3)
    assert last
    assert not any(before)
    optimizer = minimizer(parts)
    assert not optimizer.run(fmax=1e-3, steps=3)
    assert optimizer.nsteps == 3
    assert optimizer.run(fmax=0.1)
    assert optimizer.run(fmax=1e-3)
    minimizer(restarted, restart=tmp_path / "memory.json").run(fmax=1e-3, steps=4)
    assert minimizer(restarted, restart=tmp_path / "memory.json").run(fmax=1e-3)
    for atoms in (parts, restarted):
        assert_array_equal(atoms.positions, whole.positions)
        assert atoms.calc.calls == whole.calc.calls


@pytest.mark.filterwarnings("error:WARNING")
@pytest.mark.parametrize("kind", [UnitCellFilter, FrechetCellFilter])
def test_a_restart_with_a_cell_filter_takes_the_path_of_one_run(tmp_path, kind):
    def cell_after(runs, restart):
        atoms = bulk("Cu", cubic=True, a=3.9)
        atoms.rattle(0.1, seed=1)
        atoms.calc = EMT()
        for steps in runs:
            minimizer(kind(atoms), restart=restart).run(1e-9, steps)
        return atoms.cell[:]

    assert_allclose(cell_after([3, 3], tmp_path / "cell.json"), cell_after([6], None), atol=1e-8)


def test_the_restart_file_of_an_earlier_release_opens(tmp_path):
    whole, restarted, path = cluster(), cluster(), tmp_path / "memory.json"
    minimizer(whole).run(steps=4)
    minimizer(restarted, restart=path).run(steps=2)
    saved = json.loads(path.read_text())
    path.write_text(json.dumps({name: saved[name] for name in ("size", "memory")}))
    minimizer(restarted, restart=path).run(steps=2)
    assert_array_equal(restarted.positions, whole.positions)


def test_the_restart_file_of_another_optimiser_is_refused(tmp_path):
    BFGS(cluster(), restart=tmp_path / "hessian.json", logfile=None).run(steps=1)
    with pytest.raises(RestartError, match="delete it"):
        minimizer(cluster(), restart=tmp_path / "hessian.json")


def test_atoms_may_be_moved_or_removed_between_runs():
    atoms = cluster()
    optimizer = minimizer(atoms)
    optimizer.run(steps=3)
    atoms.translate([5, 0, 0])
    centre = atoms.positions.mean(axis=0)
    assert optimizer.run(0.01)
    assert_allclose(atoms.positions.mean(axis=0), centre, atol=1e-5)
    del atoms[-1]
    assert optimizer.run(0.01)
    assert largest_force(atoms) < 0.01


@pytest.mark.parametrize(
    "constraint",
    [
        FixedPlane([0, 1], [1, 1, 0]),
        FixedLine([2], [1, 2, 3]),
        FixCom(),
        FixBondLength(0, 1),
        Hookean(1, 2, k=5, rt=2),
    ],
    ids=lambda constraint: type(constraint).__name__,
)
def test_a_constraint_gives_the_minimum_that_bfgs_finds(constraint):
    energies = []
    for optimiser in (rscg.ase.Minimizer, BFGS):
        atoms = cluster()
        atoms.set_constraint(constraint.copy())
        assert optimiser(atoms, logfile=None).run(2e-3, steps=200)
        energies.append(atoms.get_potential_energy())
    assert energies[0] == pytest.approx(energies[1], abs=2e-3)


@pytest.mark.parametrize(
    "bond",
    [
        lambda length: FixInternals(bonds=[(length, [0, 1])]),
        lambda length: FixBondLengths([[0, 1]], bondlengths=[length]),
    ],
    ids=["FixInternals", "FixBondLengths"],
)
def test_a_scan_goes_on_after_its_constraint_moves_the_atoms_uphill(bond):
    atoms = cluster()
    optimizer = minimizer(atoms)
    optimizer.run(1e-3)
    for _ in range(2):
        length = atoms.get_distance(0, 1) + 0.15
        atoms.set_constraint(bond(length))
        calls, steps, theirs = atoms.calc.calls, optimizer.nsteps, atoms.copy()
        assert optimizer.run(0.01, steps=200)
        assert atoms.calc.calls - calls < 4 + 1.2 * (optimizer.nsteps - steps)
        assert atoms.get_distance(0, 1) == pytest.approx(length, abs=1e-4)
        theirs.calc = EMT()
        theirs.set_positions(theirs.get_positions())
        BFGS(theirs, logfile=None).run(0.01)
        energy = theirs.get_potential_energy()
        assert atoms.get_potential_energy() == pytest.approx(energy, abs=2e-3)


def band(first, last):
    """Three climbing images between two states, once these are relaxed."""
    for end in (first, last):
        end.calc = EMT()
        BFGS(end, logfile=None).run(0.003)
    images = [first, *(first.copy() for _ in range(3)), last]
    neb = NEB(images, climb=True, method="improvedtangent")
    neb.interpolate()
    for seed, image in enumerate(images[1:-1], 1):
        image.rattle(0.02, seed=seed)
        image.calc = EMT()
    return neb


def test_a_band_finds_the_barrier_of_bfgs_and_restarts_on_its_path(tmp_path):
    def hop():
        first = fcc100("Al", (2, 2, 2), vacuum=6)
        add_adsorbate(first, "Au", 1.7, "hollow")
        first.set_constraint(FixAtoms(range(4)))
        last = first.copy()
        last.positions[-1, 0] += first.cell[0, 0] / 2
        return band(first, last)

    whole, restarted, theirs = hop(), hop(), hop()
    assert minimizer(whole).run(0.02, steps=100)
    assert BFGS(theirs, logfile=None).run(0.02, steps=100)
    assert whole.get_potential_energy() == pytest.approx(theirs.get_potential_energy(), abs=2e-3)
    for steps in (4, 100):
        minimizer(restarted, restart=tmp_path / "band.json").run(0.02, steps)
    assert_array_equal(restarted.get_positions(), whole.get_positions())


def test_a_band_whose_forces_circle_does_not_run_away():
    """Nitrogen parts on copper, with too few images to follow the path."""
    first = fcc111("Cu", (2, 2, 2), vacuum=6)
    first.set_constraint(FixAtoms(range(8)))
    top = first.positions[4].copy()
    first += Atoms("N2", top + np.array([[0, 0, 1.9], [0, 0, 3.0]]))
    last = first.copy()
    last.positions[-2:] = top + np.array([[1.28, 0.74, 1.1], [3.83, 2.2, 1.1]])
    assert minimizer(band(first, last)).run(0.02, steps=300)


@pytest.mark.parametrize("kind", [UnitCellFilter, FrechetCellFilter, StrainFilter])
def test_a_cell_filter_finds_the_lattice_constant(kind):
    atoms = strained(bulk("Cu"))
    atoms.calc = EMT()
    assert minimizer(kind(atoms)).run(1e-4, steps=60)
    # The minimum of EMT's energy over the sizes of a perfect cell.
    assert (4 * atoms.get_volume()) ** (1 / 3) == pytest.approx(3.59, abs=2e-3)


def test_forces_lead_on_where_the_energy_is_noisy():
    class Noisy(EMT):
        rng = np.random.default_rng(0)

        def calculate(self, *arguments):
            super().calculate(*arguments)
            noise = 1e-3 * self.rng.normal()
            self.results["energy"] = self.results["free_energy"] = self.results["energy"] + noise

    assert minimizer(cluster(Noisy)).run(1e-7, steps=60)


def test_a_run_that_cannot_go_on_ends_with_a_warning():
    atoms = molecule("N2")
    atoms.calc = EMT()
    with pytest.warns(rscg.OptimizeWarning, match="no step leads downhill"):
        assert not minimizer(atoms).run(fmax=0)
    assert largest_force(atoms) < 1e-10


def test_a_calculator_that_fails_leaves_the_atoms_at_the_last_step():
    class Failing(CountingEMT):
        def calculate(self, *arguments):
            super().calculate(*arguments)
            if self.calls == 4:
                raise OSError("no convergence")

    atoms, frames = cluster(Failing), []
    optimizer = minimizer(atoms)
    optimizer.attach(lambda: frames.append(atoms.get_positions()))
    with pytest.raises(OSError, match="no convergence"):
        optimizer.run()
    assert_array_equal(atoms.positions, frames[-1])
    assert optimizer.run()


@pytest.mark.parametrize("name", ["maxstep", "alpha"])
@pytest.mark.parametrize("value", [0, -1, np.nan])
def test_a_bad_argument_is_refused(name, value):
    with pytest.raises(ValueError, match=f"{name} must be positive"):
        minimizer(cluster(), **{name: value})
