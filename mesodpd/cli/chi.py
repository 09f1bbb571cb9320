"""`mesodpd chi`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mesodpd.cli.chi_routes import print_screening
from mesodpd.cli.options import AsJson, FigureFolder
from mesodpd.cli.printing import print_json, print_table, say, show, warn
from mesodpd.model.errors import InputError, suggestion

if TYPE_CHECKING:
    from mesodpd.study.workflows.chi_routes import Screening
    from mesodpd.study.workflows.chi_survey import Binary, Survey

_DOUBTFUL = "not converged"
_OF_SAMPLING = (
    "error", "clusters", "most_clusters", "force_field", "charges", "radii", "radius_scale",
    "attempts", "weight_factor", "end_units", "conformers", "solubility", "energies",
)  # fmt: skip


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def command(
    context: typer.Context,
    molecules: Annotated[
        list[str],
        typer.Argument(
            metavar="SMILES SMILES...",
            help="Molecules, names, repeat units such as '*CC(*)c1ccccc1', or MOL, SDF and PDB "
            "files.",
        ),
    ],
    temperature: Annotated[
        str, _option("T", "In kelvin, or with a unit, as in '25 degC'.", "--temperature", "-T")
    ] = "298.15",
    route: Annotated[
        str, _option("NAME", "cluster, with the others beside it; or only unifac or hildebrand.")
    ] = "cluster",
    anchor: Annotated[
        list[str] | None,
        _option("KEY=VALUE", "A measurement for UNIFAC to meet, as in critical_temperature=293."),
    ] = None,
    table: Annotated[
        str | None, _option("NAME", "UNIFAC's: dortmund, dortmund-2.0, original or original-2.0.")
    ] = None,
    error: Annotated[
        float | None, _option("X", "Sample until χ has this standard error. Default: 0.02.")
    ] = None,
    clusters: Annotated[
        int | None, _option("N", "A fixed number for each combination, in place of --error.")
    ] = None,
    most_clusters: Annotated[
        int | None, _option("N", "Give up on --error after so many. Default: 10 million.")
    ] = None,
    force_field: Annotated[str, _option("NAME", "mmff94, uff or dreiding.")] = "mmff94",
    charges: Annotated[
        str | None, _option("NAME", "mmff94, gasteiger or none. Default: the force field's.")
    ] = None,
    radii: Annotated[str | None, _option("NAME", "force-field (default) or bondi.")] = None,
    radius_scale: Annotated[float | None, _option("X", "A factor on the contact radii.")] = None,
    attempts: Annotated[int, _option("N", "Candidates for each cluster; 1 fixes z = 1.")] = 20,
    weight_factor: Annotated[int, _option("F", "f in the weight exp(−f ε/RT): 2 or 1.")] = 2,
    end_units: Annotated[
        str | None, _option("WHOSE", "Carry energy: neighbours (default), both, none or dummies.")
    ] = None,
    conformers: Annotated[int | None, _option("N", "Keep only the N lowest conformers.")] = None,
    volume: Annotated[
        list[str] | None, _option("V", "A measured molar volume in cm³/mol; once per component.")
    ] = None,
    reference_volume: Annotated[
        str | None, _option("V", "Also give χ per this volume: cm³/mol, or as in '0.1 nm^3'.")
    ] = None,
    molar_mass: Annotated[
        list[str] | None, _option("M", "Of a chain in g/mol, for the diagram; once per polymer.")
    ] = None,
    solubility: Annotated[
        list[str] | None, _option("DELTA", "δ in MPa^½, to compare with; once per component.")
    ] = None,
    energies: Annotated[
        Path | None, _option("FILE", "A table of simulated mixtures' energies, to compare with.")
    ] = None,
    seed: Annotated[int, _option("N", "The same seed gives the same result.")] = 0,
    cores: Annotated[
        int | None, _option("N", "Default: all. The result is the same.", "--cores", "-n")
    ] = None,
    folder: FigureFolder = None,
    as_json: AsJson = False,
) -> None:
    """Flory-Huggins χ(T) from molecular structure, with its phase diagram."""
    from mesodpd.engine.parallel.launcher import available_cores
    from mesodpd.io.atomic import keeping_old_files
    from mesodpd.study.core.figures import save_figures
    from mesodpd.study.workflows.chi_routes import Question, screen

    options = {
        "error": error, "clusters": clusters, "most_clusters": most_clusters, "seed": seed,
        "force_field": force_field, "charges": charges, "radii": radii, "attempts": attempts,
        "radius_scale": radius_scale, "weight_factor": weight_factor, "end_units": end_units,
        "threads": available_cores() if cores is None else cores,
    }  # fmt: skip
    question = Question(
        molecules,
        temperature,
        conformers,
        volumes=volume or (),
        molar_masses=molar_mass or (),
        solubility_parameters=solubility or (),
        energies=energies,
        reference_volume=reference_volume,
        options={name: value for name, value in options.items() if value is not None},
        anchor=anchor or (),
        table=table,
    )
    if folder and folder.exists() and not folder.is_dir():
        raise InputError(f"-o {folder} is a file; name a folder for the figures.")
    found: Survey | Screening
    if quick := _quick_route(route, context):
        found = screen(question, quick)
        if not as_json:
            print_screening(found)
    else:
        from mesodpd.study.workflows.chi_survey import survey

        found = survey(question, say)
        if not as_json:
            _print_survey(found, measured_volumes=bool(volume))
    if as_json:
        print_json(found.record())
    for warning in found.warnings:
        warn(warning)
    if folder:
        with keeping_old_files():
            figures = save_figures(found.files(), folder)
        for saved in figures:
            say(f"{folder / saved['file']}: {saved['caption']}")
    elif not as_json and not quick and len(molecules) == 2:
        say("Add -o DIR to draw χ(T), the phase diagram and the densities of states.")
    elif not as_json:
        say("Add -o DIR to save the figures.")


def _quick_route(route: str, context: typer.Context) -> str | None:
    """The route that samples nothing, if one was chosen; it takes no option of the sampling."""
    from mesodpd.param.routes.pair import QUICK_ROUTES

    routes = {"cluster": None} | {name.lower(): name for name in QUICK_ROUTES}
    if route.lower() not in routes:
        raise InputError(f"Unknown route {route!r}. {suggestion(route, routes)}")
    quick = routes[route.lower()]
    for option in context.command.params if quick else ():
        value = context.params[option.name or ""]
        if option.name in _OF_SAMPLING and value not in (option.default, (), []):
            raise InputError(f"{option.opts[0]} is for the cluster route, not for {route}.")
    return quick


def _print_survey(found: Survey, measured_volumes: bool) -> None:
    source = "as given" if measured_volumes else "estimated"
    for name, part in found.sample.components.items():
        kind = "repeat unit" if part.is_polymer else "molecule"
        show(
            f"{name} = {part.smiles}: a {kind} of {part.molar_mass:.2f} g/mol and "
            f"{part.molar_volume:.1f} cm³/mol ({source}), {part.conformers} conformer(s)"
        )
    show(f"{found.sample.settings}; {found.sample.clusters:,} clusters\n")
    _print_clusters(found)
    _print_pairs(found)
    if found.binary:
        _print_routes(found.binary)
        _print_curve(found.binary)
        _print_diagram(found.binary)
        show()
    print_screening(found.screening)


def _table(rows: list[dict[str, Any]], title: str) -> None:
    print_table(rows, title)
    show()


def _note(converged: bool) -> dict[str, str]:
    return {} if converged else {"warning": _DOUBTFUL}


def _print_clusters(found: Survey) -> None:
    parts = {key: e for r in found.matrix.pairs.values() for key, e in r.combinations.items()}
    rows = [
        {
            "centre": centre,
            "neighbours": neighbours,
            "a": part.free_energy,
            "e": part.energy,
            "Ts": part.entropy_term,
            "z": part.coordination,
            "effective size": int(part.effective_size),
        }
        for (centre, neighbours), part in sorted(parts.items())
    ]
    _table(rows, f"Clusters at {found.result.temperature:g} K, in kJ/mol")


def _print_pairs(found: Survey) -> None:
    volume = found.reference_volume
    rows = [
        {
            "pair": "-".join(pair),
            "χ": result.chi,
            "χ energy": result.chi_energy,
            "χ entropy": result.chi_entropy,
            "per cm³/mol": f"{result.reference_volume:.1f}",
            **({f"χ per {volume:.4g} cm³/mol": result.per(volume)} if volume else {}),
            **_note(result.converged),
        }
        for pair, result in found.matrix.pairs.items()
    ]
    _table(rows, "χ = χ energy − χ entropy, per molecule or repeat unit (semi-quantitative)")


def _print_routes(binary: Binary) -> None:
    rows = [
        {"route": route.name, "χ": route.chi, "from": route.basis, **_note(not route.warnings)}
        for route in binary.routes
    ]
    print_table(rows, "Routes to χ")
    show(f"Fan's pairs: {binary.exchange_law}\n")


def _print_curve(binary: Binary) -> None:
    curve = binary.curve
    rows = [
        {
            "T (K)": point.temperature,
            "χ": point.chi,
            "χ energy": point.chi_energy,
            "χ entropy": point.chi_entropy,
            "effective size": int(point.effective_size),
            **_note(point.converged),
        }
        for point in curve.points
    ]
    print_table(rows, "χ(T), from the same sample")
    show(f"Fit: {curve.law}, within {curve.misfit:.1g} of these values\n")


def _print_diagram(binary: Binary) -> None:
    curve, mixture = binary.curve, binary.curve.mixture
    chains = "".join(f"; {name} has {n:.4g} repeat units" for name, n in binary.units.items())
    rows = []
    for point in curve.points:
        binodal, spinodal = mixture.binodal(point.chi.value), mixture.spinodal(point.chi.value)
        rows.append(
            {
                "T (K)": point.temperature,
                "binodal": f"{binodal.lean:.3g}, {binodal.rich:.3g}" if binodal else "one phase",
                "spinodal": f"{spinodal.lean:.3g}, {spinodal.rich:.3g}" if spinodal else None,
                **_note(point.converged),
            }
        )
    print_table(rows, f"Flory-Huggins diagram, in volume fractions of A{chains}")
    show(
        f"Critical point: χ = {mixture.critical_chi:.4g} "
        f"at a fraction of {mixture.critical_fraction:.3f}"
    )
    for critical in curve.critical_temperatures:
        doubt = f" ({_DOUBTFUL})" if critical.warnings else ""
        show(f"{critical.kind.capitalize()} critical temperature: {critical.temperature} K{doubt}")
    if not curve.critical_temperatures:
        low, high = curve.searched
        show(f"χ(T) does not cross that value between {low:.0f} and {high:.0f} K.")
