import pytest

from maxwell_fast.cli.speed_option import parse_speeds


@pytest.mark.parametrize(
    "text", ["gamma:3,0,2", "gamma:3,scale=2", "Gamma(a = 3, scale = 2)", " gamma 3 scale=2e0 "]
)
def test_every_spelling_gives_the_same_distribution(text):
    speeds = parse_speeds(text)
    assert (speeds.mean(), speeds.var()) == pytest.approx((3 * 2, 3 * 2**2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("normal:30,4", "did you mean norm"),
        ("", "no continuous distribution"),
        ("poisson:3", "no continuous distribution"),
        ("gamma", "takes the parameters a, loc, scale"),
        ("norm:mean=3", "takes the parameters loc, scale"),
        ("norm:fast", "'fast' is not a number"),
        ("norm:loc=1,loc=2", "loc twice"),
        ("norm:30,0", "out of range"),
        ("gamma:-1", "out of range"),
        ("norm:nan", "out of range"),
    ],
)
def test_mistakes_are_named(text, cause):
    with pytest.raises(ValueError, match=f"--speeds.*{cause}"):
        parse_speeds(text)
