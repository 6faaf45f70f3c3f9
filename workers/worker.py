#!/usr/bin/env python3
"""One worker, the counterpart of the Mosel submodel. It needs only coco-dw installed.

    python worker.py --connect tcp://master.example:5555 --key cluster.key --factory 2

This is `coco-dw worker` as a script, for schedulers that want a file to run.
"""

import sys

from coco_dw.__main__ import main

if __name__ == "__main__":
    sys.argv.insert(1, "worker")
    main()
