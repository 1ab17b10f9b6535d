from dataclasses import replace
from types import SimpleNamespace

import pytest

from robodeploy import Form, Validation, compare, write_report

NAME = (
    '=cmd|"a" \'b\' $x^$ </script><script>window.broken=1</script><!--\n<img src=x onerror="window.broken=1">'
)


@pytest.fixture(scope="session")
def reported(planned, tmp_path_factory):
    """A whole report on a mission whose name and description try to be code."""
    plan = planned("head-on")
    plan = replace(plan, mission=plan.mission.replace(name=NAME, description=f"@{NAME}"))
    comparison, form = compare(plan, trials=8), Form(NAME, f"-{NAME}", 2, "main.py", 240)
    validation = Validation((), (), "2.1.0", form)
    page = write_report(tmp_path_factory.mktemp("report"), validation=validation, comparison=comparison)
    return SimpleNamespace(page=page, name=NAME, plan=plan, comparison=comparison, validation=validation)
