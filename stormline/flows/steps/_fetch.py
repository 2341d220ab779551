"""The step that fetches the inputs. It comes first, and only in a project with [fetch]."""

from stormline.common import StormlineError
from stormline.flows.runner import Step, StepContext
from stormline.intake import require_inputs


def _fetch(context: StepContext) -> None:
    from stormline.fetch import fetch_all

    fetched = fetch_all(context.project)
    for text in fetched.problems + fetched.notices:
        context.warn(text)
    try:
        require_inputs(context.project)  # the runner leaves this check until now
    except StormlineError as error:
        raise StormlineError("\n".join(["There is nothing to read.", *(fetched.problems or [str(error)])])) from None


STEP = Step("fetch", _fetch, is_essential=True, is_always_run=True)
