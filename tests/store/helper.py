"""A project that runs only the scan and load stages, which take a fraction of a whole run."""

import json
import shutil

from aforo._contracts import contracts
from aforo._pipeline import forgetting, readers, runner, stages
from aforo._store import publishing
from aforo._store.database import attach_for_reading
from support import Utility, csv_text, hours

FLOW = "meter_id,timestamp,flow_lps"
# A conflict's texts keep each id as it was spelled then.
_CONFLICTS = "SELECT lower(replace(COLUMNS(*)::VARCHAR, ' ', '')) FROM store.conflicts"
_LEDGER = """SELECT load_id, path, status, message, message_codes, doubts_codes, zone_id, rows_read,
    rows_loaded, rows_rejected, rows_duplicate,
    rows_empty, rows_withdrawn, feed FROM store.loads"""


def flow(values, meter="M1"):
    """A flow file from {hour of one day: value}."""
    return csv_text(FLOW, [(meter, f"2025-03-01 {hour:02}:00", value) for hour, value in values.items()])


def town_files():
    """Enough for every mart to have something to say, as {path: (header, rows)}."""
    stamps = hours("2025-03-01", 31 * 24)
    return {
        "zones/zones.csv": ("zone_id,mains_km,connections", [("Centro", 12, 900), ("Norte", 8, 400)]),
        "meters/meters.csv": ("meter_id,to_zone", [("M1", "Centro"), ("M2", "Norte")]),
        "flow/flow.csv": (
            FLOW,
            [
                (m, t, 10 + (t.hour * 7 + t.day * 3 + len(m) * i) % 11)
                for i, m in enumerate(("M1", "m 2"))
                for t in stamps
            ],
        ),
        "billing/bills.csv": (
            "account_id,zone_id,month,volume_m3",
            [(f"A{i}", ("Centro", "NORTE")[i % 2], "2025-03", 900 + i) for i in range(40)],
        ),
    }


def holding(root, text):
    """The files outside the inbox with these bytes in them."""
    files = (file for file in root.rglob("*") if file.is_file() and not file.is_relative_to(root / "inbox"))
    return {file.relative_to(root).as_posix() for file in files if text.encode() in file.read_bytes()}


class Store(Utility):
    def load(self, from_scratch=False, first=lambda _: None):
        """Gives the outcome, once the ledger has been checked against the tables."""
        project = self.project
        with runner.plain_errors(), publishing.exclusive(project):
            first(project)
            plan = stages.scan(project)
            self.notices = plan.notices
            with readers.for_project(project, lambda _: None) as read_all:
                outcome = stages.load(project, plan, read_all, from_scratch)
            stages.publish(project, plan)
        self._check_accounts()
        return outcome

    def put(self, path, content, rows=None):
        self.drop(path, content, rows)
        return self.load()

    def remove(self, path):
        (self.root / "inbox" / path).unlink()

    def rename(self, path, new):
        (self.root / "inbox" / new).parent.mkdir(parents=True, exist_ok=True)
        (self.root / "inbox" / path).rename(self.root / "inbox" / new)

    def forget(self, name, undo=False):
        return self.load(first=lambda project: forgetting.forget(project, name, undo))

    def erase(self, name):
        noted = []
        self.load(first=lambda project: noted.append(forgetting.erase(project, name)))
        return noted[0]

    def accept_empty(self):
        return self.load(first=lambda project: stages.scan(project, accepts_empty=True))

    def scan(self):
        """A run that gets no further."""
        with publishing.exclusive(self.project):
            return stages.scan(self.project)

    def originals(self):
        return sorted(file.read_bytes() for file in self.project.originals.glob("*/*"))

    def rows(self, query, *parameters):
        with attach_for_reading(self.project.warehouse) as con:
            return con.execute("SET TimeZone = 'America/Mexico_City'").execute(query, parameters).fetchall()

    def flows(self):
        rows = self.rows("SELECT hour(timestamp), flow_lps FROM core.flow")
        assert len(dict(rows)) == len(rows)
        return dict(rows)

    def meters(self):
        return sorted(name for (name,) in self.rows("SELECT DISTINCT meter_id FROM core.flow"))

    def sources(self, *entries, settings=""):
        """Each entry is a pattern, and what it says."""
        self.configure(settings + "".join(f'\n[[sources]]\npattern = "{path}"\n{said}' for path, said in entries))

    def billed(self):
        return dict(self.rows("SELECT month(month), sum(volume_m3) FROM core.billing GROUP BY ALL"))

    def asked(self):
        """The code of each file's refusal or first doubt, by its name."""
        query = """
            SELECT path, if(status = 'refused', message_codes, doubts_codes) FROM store.loads
            QUALIFY load_id = max(load_id) OVER (PARTITION BY path)"""
        return {path.rpartition("/")[2]: json.loads(codes)[0]["code"] for path, codes in self.rows(query) if codes}

    def as_before_feeds(self):
        """Notes the inbox in the journal as a release without feeds did."""
        self.scan()
        journal = self.project.store / "journal.jsonl"
        journal.write_text(journal.read_text().replace(', "feed": true', ""))

    def statuses(self):
        return [status for (status,) in self.rows("SELECT status FROM store.loads ORDER BY load_id")]

    def _check_accounts(self):
        core = " UNION ALL ".join(f"SELECT load_id FROM core.{kind}" for kind in contracts())
        assert not self.rows(f"""
            FROM store.loads
            FULL JOIN (SELECT load_id, count(*) AS held FROM ({core}) GROUP BY ALL) USING (load_id)
            FULL JOIN (SELECT load_id, count(*) AS listed FROM store.rejections GROUP BY ALL) USING (load_id)
            WHERE rows_read IS DISTINCT FROM rows_loaded + rows_rejected + rows_duplicate + rows_empty
                OR rows_loaded != coalesce(held, 0) OR rows_rejected != coalesce(listed, 0)""")

    def _state(self):
        tables = [*(f"core.{kind}" for kind in contracts()), "store.ids", "store.extents", "store.rejections"]
        tables += ["store.withdrawals", "store.feeds"]
        queries = [*(f"FROM {table}" for table in tables), _LEDGER, _CONFLICTS]
        with attach_for_reading(self.project.warehouse) as con:
            return {query: sorted(map(repr, con.execute(query).fetchall())) for query in queries}

    def check_against_rebuild(self):
        history = self._state()
        self.load(from_scratch=True)
        rebuilt = self._state()
        differences = {
            query: set(rows) ^ set(rebuilt[query]) for query, rows in history.items() if rows != rebuilt[query]
        }
        assert not differences, differences

    def copy_to(self, root):
        other = Store(root)
        shutil.copytree(self.root, root, dirs_exist_ok=True)
        return other
