"""Turn `sparsebench export` into the committed baseline, without what belongs to one machine."""

import csv
import sys

LOCAL = ("host", "message", "seconds")


def main() -> None:
    rows = csv.DictReader(sys.stdin)
    if not rows.fieldnames:
        raise SystemExit("the export is empty")
    columns = [name for name in rows.fieldnames if name not in LOCAL]
    trimmed = csv.DictWriter(sys.stdout, columns, extrasaction="ignore", lineterminator="\n")
    trimmed.writeheader()
    trimmed.writerows(row for row in rows if row["status"] != "skipped")


if __name__ == "__main__":
    main()
