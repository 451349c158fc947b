"""What the notes of models and of tables both say about their errors."""

from lsagui.spec.design import Design


def replicate_df_rule(design: Design) -> str:
    by_zone = design.replicates and design.replicates.method == "zones"
    return f"the number of {'zones' if by_zone else 'replicates'}"


def pooling_sentence(runs: int, what: str, first_only: bool, rule: str) -> str:
    """`what` names the runs, and `rule` gives the complete-data degrees of freedom."""
    if runs == 1:
        return f"Degrees of freedom: {rule}."
    first = ", with the sampling variance of the first" * first_only
    return (
        f"Pooled over {runs} {what}{first}. Barnard–Rubin degrees of freedom, from complete-data "
        f"df of {rule}."
    )
