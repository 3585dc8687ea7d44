import pytest

from morphpipe.analysis.detection import Measures, read_rules
from morphpipe.errors import InputError


def test_the_first_rule_that_holds_selects(tmp_path):
    path = tmp_path / "rules.toml"
    text = (
        "[rules.big]\narea = { min = 10 }\ncontrast.max = 2\n[rules.small]\narea = { max = 10 }\n"
    )
    path.write_text(text, encoding="utf-16", newline="\r\n")
    rules, zeros = read_rules(path), Measures(*[0] * 10)
    assert rules.smoothing == read_rules().smoothing
    assert rules.match(zeros._replace(area=10)) == "big"
    assert rules.match(zeros._replace(area=10, contrast=3)) == "small"
    assert rules.match(zeros._replace(area=11, contrast=3)) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[rules.a", "not valid TOML"),
        ("", "no named rule"),
        ("version = 2", "reads version 1"),
        ("[rule.a]", "unknown key 'rule'"),
        ("[rules.a]\nsize = { min = 1 }", "unknown key 'size'; use row, column, area"),
        ("[rules]\narea = 3", "not a table"),
        ("[rules.a]\narea = 3", "give bounds such as"),
        ("[rules.a]\narea = { least = 3 }", "use min, max"),
        ("[rules.a]\narea = { min = '3' }", "without quotes"),
        ("[rules.a]\narea = { min = nan }", "give a number"),
        ("[rules.a]\narea = { min = 3, max = 2 }", "swap them"),
        ("[settings]\nsmoothing = -1", "from 0 to 50"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    path = tmp_path / "rules.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=rf"rules\.toml.*{message}"):
        read_rules(path)
