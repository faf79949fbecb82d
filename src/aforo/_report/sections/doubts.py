"""The rows of `marts.input_quality` in words."""

from aforo._report.facts import Facts, Row


def input_name(facts: Facts, row: Row) -> str:
    """Its subject is a code of ours, or else the user's own text."""
    name, subject = facts.t(row["input"]), row["subject"]
    is_ours = row["input_code"] in ("register_check", "estimates")
    return f"{name} ({facts.t(subject) if is_ours else subject})" if subject else name


def doubt(facts: Facts, row: Row) -> str:
    """Why the input leaves the figures in doubt."""
    t, name = facts.t, row["subject"]
    flat_rate = t("Flat-rate customers have no meter, so what they use is not known for certain.")
    return {
        "bills": t("Customers' meters are read on different days, so bills do not fit the period exactly."),
        "bills_without_zone": t("Some bills belong to no known zone."),
        "bulk_meter": t("The water that passes {name} is not measured exactly.", name=name),
        "customer_meters": t("It is not known exactly how much water customers' meters miss."),
        "estimated_source": t("The water from {name} is an estimate, as its records are missing.", name=name),
        "estimates": t("Some uses and losses are estimated, not measured."),
        "flat_rate_sample": t("What flat-rate customers use is known only from a sample."),
        "flat_rate_unknown": flat_rate,
        "flat_rate_use": flat_rate,
        "gaps_in_flow": t("The flow records of {name} have gaps, which were filled with estimates.", name=name),
        "guessed_reads": t("Some bills were estimated, without reading the meter."),
        "missing_bills": t("Some bills are missing, so their water is an estimate."),
        "open_question": t("A question about the records is still unanswered."),
        "pressure": t("The average pressure in the network is not well known."),
        "register_check": t("Illegal use and billing errors are known only from a sample."),
        "terms_not_assessed": t("Some uses of water were not assessed, so they are counted as leaks."),
    }[row["input_code"]]
