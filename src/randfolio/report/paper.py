"""The correlations that arXiv:2403.00009 states in §5.3, for CRSP stocks from 2000 to 2022."""

# By mandate and factor. The paper gives no figure for exposure against risk without constraints.
PAPER_CORRELATIONS = {
    ("long_only", "value"): {"exposure_return": 0.266},
    ("long_only", "momentum"): {"exposure_return": 0.251},
    ("long_only", "quality"): {"exposure_return": 0.189},
    ("long_only", "size"): {"exposure_return": -0.106},
    ("dmf", "value"): {"exposure_return": 0.128, "exposure_risk": 0.693},
    ("dmf", "momentum"): {"exposure_return": 0.229, "exposure_risk": 0.813},
    ("dmf", "quality"): {"exposure_return": 0.038, "exposure_risk": -0.580},
    ("dmf", "size"): {"exposure_return": -0.168, "exposure_risk": 0.553},
}
