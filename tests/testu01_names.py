"""TestU01's functions and parameters, and what they are called here."""

import json
from pathlib import Path

SHARED = {"N": "repeats", "n": "samples", "r": "skip_bits", "s": "take_bits"}
CELLS = {"d": "divisions", "t": "dimension"}

# A parameter mapped to None has one value in TestU01's batteries, and that is what runs here.
FUNCTIONS = {
    "sknuth_Serial": ("serial", CELLS),
    "smarsa_SerialOver": ("serial_over", CELLS),
    "smarsa_CollisionOver": ("collision_over", CELLS),
    "sknuth_Collision": ("collision", CELLS),
    "smarsa_BirthdaySpacings": ("birthday_spacings", CELLS | {"p": None}),
    "snpair_ClosePairs": ("close_pairs", {"t": "dimension", "m": "pairs", "p": None}),
    "snpair_ClosePairsBitMatch": ("close_pairs_bit_match", {"t": "dimension"}),
    "sknuth_SimpPoker": ("poker", {"d": "divisions", "k": "length"}),
    "sknuth_CouponCollector": ("coupon_collector", {"d": "divisions"}),
    "sknuth_Gap": ("gap", {"Alpha": "low", "Beta": "high"}),
    "sknuth_Run": ("run_lengths", {"Up": "up"}),
    "sknuth_RunIndep": ("independent_runs", {"Up": "up"}),
    "sknuth_Permutation": ("permutation", {"t": "length"}),
    "sknuth_CollisionPermut": ("collision_permutation", {"t": "length"}),
    "sknuth_MaxOft": ("max_of_t", {"d": "divisions", "t": "length"}),
    "svaria_SampleProd": ("sample_product", {"t": "length"}),
    "svaria_SampleMean": ("sample_mean", {}),
    "svaria_SampleCorr": ("sample_correlation", {"k": "lag"}),
    "svaria_AppearanceSpacings": (
        "appearance_spacings",
        {"Q": "warmup", "K": "samples", "L": "length"},
    ),
    "svaria_WeightDistrib": (
        "weight_distribution",
        {"k": "length", "alpha": "low", "beta": "high"},
    ),
    "svaria_SumCollector": ("sum_collector", {"g": "total"}),
    "smarsa_MatrixRank": ("matrix_rank", {"L": "rows", "k": "columns"}),
    "smarsa_Savir2": ("savir", {"m": "start", "t": "length"}),
    "smarsa_GCD": ("gcd", {}),
    "swalk_RandomWalk1": ("random_walk", {"L0": "length", "L1": None}),
    "scomp_LinearComp": ("linear_complexity", {}),
    "scomp_LempelZiv": ("lempel_ziv", {"k": "log2_length"}),
    "sspectral_Fourier3": ("fourier", {"k": "log2_length"}),
    "sstring_LongestHeadRun": ("longest_head_run", {"L": "length"}),
    "sstring_PeriodsInStrings": ("periods_in_strings", {}),
    "sstring_HammingWeight2": ("hamming_weight", {"L": "length"}),
    "sstring_HammingCorr": ("hamming_correlation", {"L": "length"}),
    "sstring_HammingIndep": ("hamming_independence", {"L": "length", "d": None}),
    "sstring_Run": ("bit_runs", {}),
    "sstring_AutoCor": ("bit_autocorrelation", {"d": "lag"}),
}


def reference_rows(name):
    return json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())


def suite_entry(row):
    test, own = FUNCTIONS[row["function"]]
    names = SHARED | own
    params = {names[key]: value for key, value in row["params"].items() if names[key]}
    if "up" in params:
        params["up"] = bool(params["up"])
    return {"test": test, "params": params}


def mismatches(result, row):
    """How a result in a report differs from TestU01's, beyond the tolerances."""
    if len(result["statistics"]) != len(row["statistics"]):
        return [f"{len(result['statistics'])} statistics: {result['reason']}"]
    found = []
    if result["words"] != row["words"]:
        found.append(f"read {result['words']} words, not {row['words']}")
    for ours, theirs in zip(result["statistics"], row["statistics"], strict=True):
        is_count = theirs["law"] in ("poisson", "discrete")
        tolerance = 0 if is_count else 1e-6 * abs(theirs["value"])
        is_few = theirs["law"] == "close pairs" or (
            theirs["law"].startswith("anderson") and row["params"]["N"] < 100
        )
        if (
            ours["name"] != theirs["name"]
            or abs(ours["value"] - theirs["value"]) > tolerance
            or abs(ours["p_value"] - theirs["p"]) > (1e-2 if is_few else 1e-3)
        ):
            found.append(f"{ours['name']} = {ours['value']}, p = {ours['p_value']}, not {theirs}")
    return found
