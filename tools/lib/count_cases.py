"""count_cases.py LOG: names the skipped cases in Meson's JSON test log, and counts all cases.

A program that failed counts as one case. With PLUGBRIDGE_NO_SKIPS set, a skipped case is a failure.
"""

import json
import os
import re
import sys
from pathlib import Path

# Catch2, Python's unittest, and a program with a count of its own.
CASE_COUNT = re.compile(r"assertions? in (\d+) test case|^test cases: *(\d+)|^Ran (\d+) test", re.MULTILINE)
SKIPPED_CASE = re.compile(r"^SKIPPED: .*|^.* \.\.\. skipped .*", re.MULTILINE)


def main() -> int:
    passed = failed = 0
    skipped: list[str] = []
    for line in Path(sys.argv[1]).read_text().splitlines():
        program = json.loads(line)
        output = f"{program.get('stdout', '')}\n{program.get('stderr', '')}"
        if program["result"] not in ("OK", "SKIP"):
            failed += 1
            continue
        its_skipped = SKIPPED_CASE.findall(output)
        count = CASE_COUNT.search(output)
        passed += (int(count[count.lastindex or 0]) if count else 0) - len(its_skipped)
        skipped += its_skipped
    for case in skipped:
        print(case)
    print(f"cases: {passed} passed, {failed} failed, {len(skipped)} skipped")
    return 1 if failed or (skipped and "PLUGBRIDGE_NO_SKIPS" in os.environ) else 0


if __name__ == "__main__":
    sys.exit(main())
