"""Great Expectations' Data Docs, made to work offline."""

import re
import shutil
from pathlib import Path

_REMOTE = re.compile(
    r"""(?is)<script\b.*?</script>|<link\b[^>]*>|\son\w+="[^"]*"|<img\b[^>]*src=["']https?:[^>]*>|@import[^;]*;|@font-face\s*\{.*?\}"""
)
_HEAD = """<head>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:">
<link rel="icon" href="data:,"><style>
body { font: 15px/1.4 sans-serif; margin: 16px; } table { border-collapse: collapse; margin: 8px 0; }
td, th { border: 1px solid #ccd; padding: 4px 8px; text-align: left; }
.modal, .popover, nav, footer, button { display: none !important; }
</style>"""


def publish_data_docs(built: Path, folder: Path) -> None:
    """The pages load styles and scripts from other hosts, which Aforo must not make a browser contact."""
    results = sorted((built / "validations").rglob("*.html"))
    if not results:
        return
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    page = _REMOTE.sub("", results[-1].read_text(encoding="utf-8"))
    (folder / "index.html").write_text(page.replace("<head>", _HEAD, 1), encoding="utf-8")
