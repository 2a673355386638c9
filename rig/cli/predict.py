"""`boilrig predict`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    more: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="VALUE")] = None,
    fluid: Annotated[str | None, typer.Option(metavar="NAME", help="Such as water or R-113.")] = None,
    pressure: Annotated[str | None, typer.Option(metavar="P", help='Absolute, such as "101.3 kPa".')] = None,
    heat_flux: Annotated[list[str] | None, typer.Option(metavar="Q...", help='Such as "50 kW/m2" "80 kW/m2".')] = None,
    superheat: Annotated[list[str] | None, typer.Option(metavar="DT...", help='Such as "5 K" "10 K".')] = None,
    correlation: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help='Default: those that apply, up to the peak. Or "all".')
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="diameter, length, inclination, roughness, contact_angle, subcooling (with units); csf, s, ctb; "
            "surface, tube, shape; or any constant, as in zuber.k=0.149.",
        ),
    ] = None,
    rig: Annotated[str | None, typer.Option("--rig", metavar="RIG", help="Take fluid and section from here.")] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV; constants and notes go to standard error.")] = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the curves to a .png, .svg or .pdf.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the figure if it exists.")] = False,
    properties: Annotated[bool, typer.Option("--properties", help="Show the fluid's properties and sources.")] = False,
    listing: Annotated[bool, typer.Option("--list", help="Name every correlation and surface.")] = False,
) -> None:
    """Evaluates pool-boiling correlations, from the heat flux or from the superheat."""
    import sys

    import numpy as np

    from ...analysis.correlations import make_case
    from ...analysis.correlations.case import case_of
    from ...analysis.correlations.settings import with_settings
    from ...analysis.correlations.surfaces import SURFACES
    from ...config import units
    from ...config.errors import InputError
    from .. import prediction
    from ..terminal import say

    if listing:
        say("\n".join([*prediction.catalogue_lines(), "", f"Surfaces: {', '.join(SURFACES)}."]))
        return
    if (fluid is None) == (rig is None) or pressure is None:
        raise InputError('Give --pressure, and either --fluid or --rig, as in --fluid water --pressure "101.3 kPa".')
    if more and bool(heat_flux) == bool(superheat):
        raise InputError(f"{more[0][:80]!r} belongs to no option. Put each quantity in quotes, after its own option.")
    if plot:
        prediction.check_figure_path(plot, force)
    fluxes, superheats = (
        np.array([prediction.option_value(option, text, dimension) for text in (*given, *(more or ()))])
        if given
        else None
        for option, given, dimension in (
            ("--heat-flux", heat_flux, units.HEAT_FLUX),
            ("--superheat", superheat, units.TEMPERATURE_DIFFERENCE),
        )
    )
    if fluxes is not None and superheats is not None and len(fluxes) != len(superheats):
        raise InputError("With both --heat-flux and --superheat, give them in pairs: as many of one as of the other.")
    pascals = prediction.option_value("--pressure", pressure, units.PRESSURE)
    case = case_of(prediction.load_for_correlations(rig), pascals) if rig else make_case(fluid or "", pascals)
    case = with_settings(case, settings or ())
    if properties:
        say("\n".join([prediction.heading(case), *prediction.property_lines(case.state)]))
        return
    models, notices = prediction.choose(correlation or (), case)
    if fluxes is None and superheats is None:
        fluxes = prediction.usual_fluxes(case)
    answers = [prediction.evaluate(model, fluxes, superheats) for model in models]
    if plot:
        prediction.draw(answers, case, plot, force)
    remarks = "\n".join([*prediction.legend_lines(answers), *notices])
    if csv:
        say("\n".join(prediction.csv_lines(answers)))
        say(remarks, sys.stderr)
    elif plot:
        say(f"{remarks}\nWrote {plot}.")
    else:
        say("\n".join([prediction.heading(case), "", *prediction.table_lines(answers), "", remarks]))
