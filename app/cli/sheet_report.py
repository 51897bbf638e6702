"""What was understood of an order sheet. It goes to standard error, apart from any JSON."""

from app.cli.terminal import tell
from solver.model.sheets import SheetReading


def print_reading(sheet: SheetReading) -> None:
    rows = f" from {sheet.row_count:,} rows" if sheet.row_count != sheet.order_count else ""
    lines = [f"{sheet.name}: {sheet.order_count:,} order{'s' * (sheet.order_count != 1)}{rows}."]
    for column in sheet.columns:
        unit = f", in {column.unit}" if column.unit else ""
        lines.append(
            f"  {column.letter:>2}  {column.heading or '(no heading)'} -> {column.field or 'metadata'}{unit}"
        )
    weights = ", ".join(f"{zone} {kg:,.10g} kg" for zone, kg in sheet.weight_kg.items())
    lines.append(f"Weight: {weights or 'none'}.")
    ends = [
        f"{word} {time:%Y-%m-%d %H:%M}"
        for word, time in (("from", sheet.earliest), ("to", sheet.latest))
        if time
    ]
    lines.append(
        f"Windows: on {sheet.orders_with_windows:,}, {' '.join(ends)}." if ends else "Windows: none."
    )
    tell(*lines, *(f"Check: {doubt.message}" for doubt in sheet.doubts))
