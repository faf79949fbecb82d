"""Published reference figures."""

# Hourly demand over its mean, from midnight: the mean of 26 Mexican cities (CONAGUA 1994, as tabulated in
# R. López Corzo, master's thesis, UNAM 2010, table 3.5).
NATIONAL_DEMAND_CURVE = (
    *(0.606, 0.616, 0.633, 0.637, 0.651, 0.828, 0.938, 1.199, 1.307, 1.372, 1.343, 1.329),
    *(1.288, 1.266, 1.216, 1.201, 1.196, 1.151, 1.121, 1.056, 0.901, 0.784, 0.710, 0.651),
)
