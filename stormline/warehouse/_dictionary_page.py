"""Prints docs/tables.md from the dictionary. Run by `make dictionary`."""

from itertools import groupby

from stormline.warehouse._dictionary import relations

_FIRST_AREAS = ("records", "indices")


def dictionary_page() -> str:
    public = [each for each in relations().values() if each.schema == "main"]
    public.sort(key=lambda each: (*_FIRST_AREAS, each.area).index(each.area))
    lines = [
        "# Tables and columns",
        "",
        "Everything in the schema `main`. `make dictionary` writes this page from `stormline/warehouse/dictionary`,",
        "which also gives the SQL comments. [The warehouse](warehouse.md) says how to connect.",
        "",
        "| Area | Tables and views |",
        "|---|---|",
    ]
    for area, group in groupby(public, lambda each: each.area):
        links = ", ".join(f"[{each.name}](#{each.name})" for each in group)
        lines.append(f"| {area.replace('_', ' ').capitalize()} | {links} |")
    for relation in public:
        lines += [
            "",
            f"## {relation.name}",
            "",
            relation.description,
            "",
            "| Column | Type | Meaning |",
            "|---|---|---|",
        ]
        for column in relation.columns:
            meaning = column.description.replace("|", "\\|")
            lines.append(f"| `{column.name}` | {column.sql_type} | {meaning} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(dictionary_page(), end="")
