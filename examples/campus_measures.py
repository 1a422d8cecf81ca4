"""What each measure does to the outbreak on the preset campus, against none."""

import polars as pl

import epicore as ec


def main(runs: int = 20) -> pl.DataFrame:
    campus = ec.load_scenario("campus").replace(ward=None)
    ward = ec.load_scenario("campus").ward.cell
    arms = {
        "none": campus,
        "gates shut": campus.replace(gates=[]),
        "canteen shut": campus.replace(attractors=campus.attractors[:-1]),
        "half vaccinated": campus.replace(policies=[ec.policies.Vaccination(share=0.5)]),
        "ward, in a day on average": campus.replace(ward={"rate": 1 / campus.day}),
        "ward, on foot at once": campus.replace(ward={"cell": ward}),
        "individual will": campus.replace(will={"compliance": 0.8}),
    }
    return ec.compare(arms, runs, seed=1, outcomes=["infections"], columns=[]).differences


if __name__ == "__main__":
    with pl.Config(tbl_rows=-1, float_precision=0, fmt_str_lengths=40):
        print(main())
