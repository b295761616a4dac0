"""docs/gallery.md, and the picture of each example in it."""

import tempfile
from functools import partial

from saving import ROOT, draw

import dburgers as db
from dburgers import report
from dburgers.sweeps.overview import plot_against

# For each section, its examples and the plot that shows each best.
SECTIONS = {
    "Derivative Burgers": {
        "three_solitons": report.plot_profiles,
        "past_and_future": report.plot_spacetime,
        "from_spectrum": report.plot_masses,
        "long_run": report.plot_gaps,
        "bell": report.plot_spectrum,
        "random_1000": report.plot_spectrum,
        "smooth_string": report.plot_eigenfunctions,
        "soliton_antisoliton": report.plot_spacetime,
    },
    "Plain Burgers": {
        "hat": report.plot_profiles,
        "triple_collision": report.plot_spacetime,
        "riemann_shock": report.plot_profiles,
        "riemann_fan": report.plot_profiles,
        "sine": report.plot_flow_profiles,
        "gaussian": report.plot_characteristics,
        "viscous_sine": report.plot_flow_map,
    },
    "Hunter–Saxton and other linear equations": {
        "hunter_saxton": report.plot_profiles,
        "hunter_saxton_ramp": report.plot_spacetime,
        "linear_family": report.plot_spacetime,
    },
    "Camassa–Holm": {
        "overtaking": report.plot_waterfall,
        "three_peakons_ch": report.plot_asymptotes,
        "peakon_train": report.plot_waterfall,
        "peakon_antipeakon": report.plot_waterfall,
        "periodic_peakons": report.plot_wave_map,
        "periodic_pair": report.plot_wave_map,
        "peakon_gas": report.plot_wave_map,
        "gaussian_ch": report.plot_flow_profiles,
        "smooth_train": report.plot_emerging_peakons,
        "sine_ch": report.plot_characteristics,
    },
    "Degasperis–Procesi": {
        "three_peakons_dp": report.plot_heights,
        "shockpeakon": report.plot_waterfall,
        "gaussian_dp": report.plot_flow_profiles,
    },
    "Sweeps": {
        "sweep": partial(plot_against, key="solver.rtol"),
        "dissipation_sweep": partial(plot_against, key="dissipation"),
    },
}
HEAD = """<!-- scripts/gallery writes this page from the files in configs/. -->

# Gallery

`dburgers init NAME` writes any of these configs into the current folder, and tells you how to run
it. Each picture is one figure of its report.
"""
ENTRY = """
### {name}

{summary}

<table class="example"><tr><td width="50%">

![A figure of the example {name}](../figures/examples/{name}.png)

</td><td>

```yaml
{config}```

</td></tr></table>
"""


def main() -> None:
    page = HEAD
    for section, examples in SECTIONS.items():
        page += f"\n## {section}\n"
        for name, plot in examples.items():
            path = ROOT / f"configs/{name}.yaml"
            comment, _, config = path.read_text("utf-8").partition("\n")
            page += ENTRY.format(name=name, summary=comment.removeprefix("# "), config=config)
            with tempfile.TemporaryDirectory() as scratch:
                subject = db.sweep(path, scratch) if section == "Sweeps" else db.run(path)
            draw(f"examples/{name}", [(plot, subject)], (5.4, 3.7))
    (ROOT / "docs/gallery.md").write_text(page, "utf-8")


if __name__ == "__main__":
    main()
