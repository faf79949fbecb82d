"""Files that lie among data and hold none."""

_MEMOS_AND_INDEXES = (".dbt", ".fpt", ".cdx", ".mdx", ".ndx", ".ntx")


def is_junk(path: str) -> bool:
    """Lock files, hidden files, unfinished downloads and a DBF's side files, which hold no data of their own."""
    parts = [part for part in path.lower().split("/") if part not in ("", ".")]
    return (
        any(part.startswith((".", "~$")) or part == "__macosx" for part in parts)
        or parts[-1] in ("thumbs.db", "desktop.ini")
        or parts[-1].endswith((".tmp", ".part", ".partial", ".crdownload", ".filepart", "~"))
        or parts[-1].endswith(_MEMOS_AND_INDEXES)
    )
