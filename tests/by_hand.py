"""The published growth and tree equations, worked for one stand or tree at a time.

Tests take their expected values from here. It imports nothing from the package, and is kept plain
enough to check against the sources, which docs/reference/models.md cites in full. Units are trees
and ft² an acre, feet, inches and short tons, except where a function says otherwise.
"""

from dataclasses import dataclass, replace
from math import exp, gamma, log, pi, sqrt

from scipy.optimize import brentq
from simulate import pmrc

SECTION = pi / 4 / 144  # ft² in a circle of 1 inch
PRODUCT_LIMITS = [(4.5, 2), (8.5, 4), (11.5, 8)]  # least dbh and top: pulp, chip-n-saw and saw


def share_of_yield(m, trees, qmd, least_dbh, top):
    """The PMRC's share of a stand's yield that is in trees of `least_dbh` or more, up to a top."""
    return exp(m[0] * (top / qmd) ** m[1] + m[2] * trees ** m[3] * (least_dbh / qmd) ** m[4])


def by_product(pulp_and_up, chip_n_saw_and_up, saw):
    """Each product is what meets its limits, less what meets those of the next."""
    return [pulp_and_up - chip_n_saw_and_up, chip_n_saw_and_up - saw, saw]


_UPLAND = {
    "basal_area": (-0.855557, -36.050347, 0.299071, 0.980246, 3.309212, 3.787258),
    "volume": (0, 0, 0.268552, 1.368844, -7.466863, 8.934524, 3.553411),
    "tons": (-3.818016, 0, 0.430179, 1.276768, -8.088792, 7.428472, 5.554509),
    "products": (-1.007482, 3.931373, -0.518057, -0.048385, 5.660573),
    "recovery": 0.076472,
}
_LOWER_COASTAL = {
    "basal_area": (0, -42.689283, 0.367244, 0.659985, 2.012724, 7.703502),
    "volume": (-1.520877, 0.200680, 1.207586, 0.703405, -5.139064, 0, 6.744164),
    "tons": (-5.175922, 0.198424, 1.232028, 0.705769, -5.129853, 0, 6.731477),
    "products": (-1.064132, 3.818683, -5.048319, -0.422117, 5.991728),
    "recovery": 0.110521,
}


@dataclass(frozen=True)
class Loblolly:
    """A stand under Harrison & Borders (1996), PMRC Technical Report 1996-1.

    `ratio` is a measured basal area over the predicted one. `competition` is the report's index of
    how far a thinned stand falls short of an unthinned one with as many trees.
    """

    age: float
    trees: float
    site: float
    lower_coastal: bool = False
    ratio: float = 1
    competition: float = 0

    @property
    def _coefficients(self):
        return _LOWER_COASTAL if self.lower_coastal else _UPLAND

    @property
    def height(self):
        return self.site * ((1 - exp(-0.014452 * self.age)) / 0.30323) ** 0.8216

    @property
    def basal_area(self):
        b = self._coefficients["basal_area"]
        n = log(self.trees)
        h = log(self.height)
        average = exp(b[0] + b[2] * n + b[3] * h + (b[1] + b[4] * n + b[5] * h) / self.age)
        return average * self.ratio * (1 - self.competition)

    @property
    def qmd(self):
        return sqrt(self.basal_area / (SECTION * self.trees))

    def total(self, what):
        """The "volume" in ft³, or the green "tons", both with bark."""
        c = self._coefficients[what]
        n, h, b = map(log, (self.trees, self.height, self.basal_area))
        return exp(
            c[0] + c[1] * n + c[2] * h + c[3] * b + (c[4] * n + c[5] * h + c[6] * b) / self.age
        )

    @property
    def sizes(self):
        """Trees, height, basal area, mean diameter, volume and tons."""
        yields = [self.total("volume"), self.total("tons")]
        return [self.trees, self.height, self.basal_area, self.qmd, *yields]

    @property
    def products(self):
        m = self._coefficients["products"]
        shares = [share_of_yield(m, self.trees, self.qmd, *limit) for limit in PRODUCT_LIMITS]
        return [self.total("tons") * share for share in by_product(*shares)]

    def measured(self, basal_area):
        return replace(self, ratio=self.ratio * basal_area / self.basal_area)

    def at(self, age):
        recovery = exp(-self._coefficients["recovery"] * (age - self.age))
        trees = pmrc(self.trees, self.age, age, self.site)
        return replace(self, age=age, trees=trees, competition=self.competition * recovery)

    def thinned(self, basal_area, rows=0.25):
        """Take a share of the trees in `rows`, and then the smallest, to leave a basal area."""
        removed = 1 - basal_area / self.basal_area
        selected = ((removed - rows) / (1 - rows)) ** (1 / 1.2345)
        counterpart = replace(self, trees=self.trees * (1 - rows) * (1 - selected), competition=0)
        return replace(counterpart, competition=1 - basal_area / counterpart.basal_area)


def slash(start_age, start_trees, site, age):
    """An unthinned stand by the PMRC's equations, as the R package slashGY gives them.

    Returns trees, height, basal area, mean diameter and ft³, and then the products in ft³.
    """
    trees = start_trees * exp(-0.0041 * (age**1.345 - start_age**1.345))
    height = 1.3679 * site * (1 - exp(-0.07345 * age)) ** 1.804
    area = exp(-3.394 - 35.668 / age) * height ** (1.336 + 6.205 / age)
    area *= trees ** (0.366 + 3.155 / age)
    qmd = sqrt(area / (SECTION * trees))
    volume = height**0.82 * trees ** (-0.017 - 0.32 / age) * area ** (1.016 + 0.501 / age)
    m = (-0.52, 3.84, -0.69, -0.12, 5.72)
    volumes = [volume * share_of_yield(m, trees, qmd, *limit) for limit in PRODUCT_LIMITS]
    return [trees, height, area, qmd, volume], by_product(*volumes)


def longleaf(start_age, trees, site_50, age):
    """An unthinned stand by Gonzalez-Benecke et al. (2012), in metric units and whole years.

    Returns trees, height, basal area, mean diameter and m³, and the m³ from 20 cm to a 15 cm top.
    """

    def height(years):
        return site_50 * ((1 - exp(-0.0369815 * years)) / (1 - exp(-0.0369815 * 50))) ** 1.2928702

    for year in range(start_age, age):
        trees *= exp(-0.0015002 * height(year) * ((year + 1) ** 0.8635401 - year**0.8635401))
    area = exp(-4.6484039) * trees**0.4452486 * height(age) ** 1.6526307
    qmd = sqrt(area / trees / (pi / 40_000))
    volume = exp(3.1110579) * trees**-0.1406022 * site_50**-0.0782880
    volume *= area ** (1.1826310 - 2.4435259 / age)
    m = (-1.0385828, 4.2526170, -0.6266850, -0.1246646, 9.1649608)
    return [trees, height(age), area, qmd, volume, volume * share_of_yield(m, trees, qmd, 20, 15)]


def west_gulf(start_age, start_trees, site, age):
    """An unthinned stand by Baldwin & Feduccia (1987), Res. Pap. SO-236, with its errata.

    Returns trees, height, basal area, mean diameter, ft³ and tons, and the tons to a 4-inch top.
    """
    ageing = (age / 10) ** 2.11947 - (start_age / 10) ** 2.11947
    trees = (
        100 * ((start_trees / 100) ** -0.87372 + (0.01859 - 0.39120 / site) * ageing) ** -1.14454
    )
    height = site * (2.14915 * (1 - exp(-0.025042 * age))) ** 0.755862
    smallest = 2.14462 * height**0.70266 * trees**-0.36282 * exp(-1.96895 / age)
    qmd = 2.14462 * height**0.70266 * trees**-0.25968 * exp(0.45967 / age)
    percentile_93 = 2.24213 * height**0.71401 * trees**-0.22932 * exp(0.45967 / age)

    location = 0.6 * smallest

    def scale(c):
        return (percentile_93 - location) / 2.65926 ** (1 / c)

    def mean_square(c):
        cross_term = 2 * location * scale(c) * gamma(1 + 1 / c)
        return location**2 + cross_term + scale(c) ** 2 * gamma(1 + 2 / c)

    shape = brentq(lambda c: mean_square(c) - qmd**2, 1.5, 20)

    def share_above(dbh):
        return exp(-((max(dbh - location, 0) / scale(shape)) ** shape))

    volume = tons = tons_to_4 = 0
    for dbh in range(1, 40):
        count = trees * (share_above(dbh - 0.5) - share_above(dbh + 0.5))
        log_height = 1.203241 + 0.751234 * log(height) - 1.767749 / age
        log_height += 0.048913 * log(trees / dbh) + (9.057581 / age - 3.113997) / dbh
        volume += count * exp(-5.731735 + 1.896449 * log(dbh) + 1.010252 * log_height)
        pounds = exp(-2.06033 + 1.93926 * log(dbh) + 1.05077 * log_height + 0.000061 * age**2)
        tons += count * pounds / 2000
        tons_to_4 += count * pounds / 2000 * exp(-1.153726 * 4**4.911545 / dbh**4.723876)
    return [trees, height, SECTION * trees * qmd**2, qmd, volume, tons, tons_to_4]


# The Coastal Plain's are credited to Borders et al. (1990). The others' original is unknown, so
# they check only our arithmetic.
_WEIGHTS = {
    "piedmont": (0.110069, 1.935455, 1.080621, 0.0775771, 3.439954, 1.178473),
    "upper-coastal": (0.141534, 1.917146, 1.038452, 0.0932063, 3.589155, 1.413061),
    "lower-coastal": (0.0740959, 1.829983, 1.247669, 0.123329, 3.523107, 1.449947),
    "slash": (0.1763, 1.9604, 0.9761, 0.1167, 3.6422, 1.5441),
}


def pounds(kind, dbh, height, top=0):
    """One tree's green weight with bark, to a top. `kind` is a loblolly region, or a species."""
    if kind != "longleaf":
        k = _WEIGHTS[kind]
        return k[0] * dbh ** k[1] * height ** k[2] - k[3] * top ** k[4] / dbh ** k[5] * (
            height - 4.5
        )
    to_4_inches = -36.83043 + 0.15608 * dbh**2 * height
    if top > 4:
        return to_4_inches * (1 - 0.647787 * top**4.321359 / dbh**4.122653)
    return to_4_inches + pounds("slash", dbh, height, top) - pounds("slash", dbh, height, 4)


def upper_coastal_tons(dbhs, counts, dominant_height):
    """A stand table's total tons and products, with heights by the curve in Kinane's R scripts."""
    table = list(zip(dbhs, counts, strict=True))
    qmd = sqrt(sum(count * dbh**2 for dbh, count in table) / sum(counts))

    def tons(least_dbh, top):
        total = 0
        for dbh, count in table:
            height = 1.179240 * dominant_height * (1 - 0.878092 * exp(-1.618723 * dbh / qmd))
            if dbh >= least_dbh:
                total += count * pounds("upper-coastal", dbh, height, top) / 2000
        return total

    return [tons(0, 0), *by_product(*(tons(*limit) for limit in PRODUCT_LIMITS))]


def dry_pounds(species, dbh, height):
    """A planted pine's weight above ground, by Table S8 of Westfall et al. (2024), GTR WO-104."""
    if species == "loblolly":
        power = 1.68893386469 if dbh < 9 else 2.15757669198
        return 0.078468409485 * 9**1.68893386469 * (dbh / 9) ** power * height**1.15770785572
    if species == "slash":
        power = 1.84960420744 * (1 - exp(-0.149984321283 * dbh)) ** 0.332484731464
        return 0.358815475473 * dbh**power * height**0.841295541293
    return 0.112404906348 * dbh**2.07582140654 * height**0.926658281923


def co2_tonnes(species, dbh, height):
    """The tonnes of CO2 in one planted pine, with coarse roots by Jenkins et al. (2003)."""
    carbon_share = {"loblolly": 0.47655, "slash": 0.51337, "longleaf": 0.4741}[species]
    roots = exp(-1.5619 + 0.6614 / (2.54 * dbh))
    return dry_pounds(species, dbh, height) * (1 + roots) * carbon_share * 44 / 12 * 0.00045359237
