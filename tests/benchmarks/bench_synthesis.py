import numpy as np

from formulary_app.analysis.results import Analysis
from formulary_app.stats import network, pooling
from tests.benchmarks.measure import median_ms, show
from tests.support import drug, outcome, review, trial


def run():
    random = np.random.default_rng(1)
    effects, variances = random.normal(-0.2, 0.3, 100), random.uniform(0.01, 0.2, 100)
    show(
        "Pool 100 trials by REML, with leave-one-out",
        median_ms(
            lambda _: (pooling.pool(effects, variances, "reml"), pooling.leave_one_out(effects, variances, "reml"))
        ),
        "ms",
        100,
    )
    keys = "abcdefghijklmnopqrst"
    trials = [
        trial(
            f"t{index}",
            **{
                str(key): (int(random.integers(5, 60)), 300)
                for key in random.choice(list(keys), 2 + (index % 5 == 0), replace=False)
            },
        )
        for index in range(200)
    ]
    made = review(*map(drug, keys), outcomes=[outcome()], trials=trials)
    linked = Analysis(made).linked(made.outcomes[0])
    studies = [each.study(list(each.edges)) for each in linked.all_studies]
    show("Network of 20 drugs and 200 trials", median_ms(lambda _: network.fit_network(studies, "a")), "ms", 100)
    show(
        "The same from a review's entries, with workings",
        median_ms(lambda _: Analysis(made).linked(made.outcomes[0]).relative, 7),
        "ms",
        100,
    )
