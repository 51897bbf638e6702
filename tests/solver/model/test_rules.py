from solver.model.rules import RULES
from tests.harness import ROOT


def test_the_docs_list_every_rule_as_it_is_declared():
    page = (ROOT / "docs" / "replanning.md").read_text()
    assert (
        "\n".join(f"| `{name}` | `{rule.unit}` | {rule.broken_when} |" for name, rule in RULES.items())
        in page
    )
