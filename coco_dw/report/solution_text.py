"""A result on the console: the original's three tables, or a summary where they would flood it."""

from coco_dw.coco.model import CocoModel
from coco_dw.model import Model
from coco_dw.report.log import Log
from coco_dw.result import Plan, Result
from coco_dw.sparse import Floats
from coco_dw.words import amount, count, ratio

_MOST_LINES = 24
_MOST_PERIODS = 8
_MORE = "--output and --json give all of it."


def show(log: Log, model: Model, result: Result) -> None:
    log.flush()
    if isinstance(model, CocoModel) and result.plan is not None:
        _show_plan(log, model, result.plan)
    elif result.variables is not None:
        _show_variables(log, result.variables)
    log.say()
    status = f"Status: {result.status} ({result.message})"
    if result.objective is None and log.quiet:
        log.warn(status)
    log.say(status, "" if result.objective is not None else "red")
    log.say(f"{count(result.iterations, 'round')} in {result.seconds:.2f} s")
    if result.bound is not None:
        log.say(f"Proven bound: {amount(result.bound)}  Gap: {ratio(result.gap)}")
    if result.objective is not None:
        name = "Total profit" if isinstance(model, CocoModel) else "Objective"
        log.say(f"{name}: {amount(result.objective)}", "bold")


def _show_plan(log: Log, model: CocoModel, plan: Plan) -> None:
    names = model.data.names
    factories, periods = names["factory"], names["period"]
    items = max(len(names["product"]), len(names["raw material"]))
    by_factory = len(factories) * items <= _MOST_LINES
    by_period = len(periods) <= _MOST_PERIODS

    def condensed(table: Floats, is_stock: bool) -> Floats:
        table = table if by_factory else table.sum(axis=1, keepdims=True)
        if by_period:
            return table[:, :, 1:] if is_stock else table
        return table[:, :, -1:] if is_stock else table.sum(axis=2, keepdims=True)

    for title, axis, flow, stock in (
        ("Finished products: made (closing stock)", "product", plan.make, plan.pstock),
        ("Raw material: bought (closing stock)", "raw material", plan.buy, plan.rstock),
        ("Sales", "product", plan.sell, None),
    ):
        flows = condensed(flow, is_stock=False)
        stocks = None if stock is None else condensed(stock, is_stock=True)
        headings = (
            [f"period {p}" if p.isdigit() else p for p in periods] if by_period else ["all periods"]
        )
        rows = [["factory", axis, *headings]]
        for f, factory in enumerate(factories if by_factory else ["all"]):
            for i, item in enumerate(names[axis][:_MOST_LINES]):
                cells = [f"{value:.1f}" for value in flows[i, f]]
                if stocks is not None:
                    cells = [f"{c} ({s:5.1f})" for c, s in zip(cells, stocks[i, f], strict=True)]
                rows.append([factory if i == 0 else "", item, *cells])
        log.say()
        log.say(title, "bold cyan")
        log.table(rows, labels=2)
        if len(names[axis]) > _MOST_LINES:
            log.say(f"... and {len(names[axis]) - _MOST_LINES:,} more")
    if not (by_factory and by_period):
        log.say(f"\nThis is a summary of the plan; {_MORE}")


def _show_variables(log: Log, variables: dict[str, float]) -> None:
    nonzero = [[name, amount(value)] for name, value in variables.items() if value]
    log.say()
    log.table([["variable", "value"], *nonzero[:_MOST_LINES]])
    if len(nonzero) > _MOST_LINES:
        log.say(f"... and {len(nonzero) - _MOST_LINES:,} more that are not zero; {_MORE}")
    elif len(nonzero) < len(variables):
        log.say("All other variables are zero.")
