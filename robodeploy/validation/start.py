"""Starts the child process, as a script, on any Python that has the testbed's libraries.

Its argument is a file of two pickles: the folders of robodeploy's packages, and the Job. The packages are
made empty, so that only the few modules that the child names are imported, and none of their dependencies.
"""

import gc
import pickle
import sys
import types
import warnings
from importlib import import_module

if __name__ == "__main__":
    gc.disable()  # until the script starts: imports make many objects and hardly any garbage
    if not getattr(sys.flags, "safe_path", False):
        del sys.path[0]  # this folder
    with open(sys.argv[1], "rb") as file:
        for name, folders in pickle.load(file).items():
            sys.modules[name] = types.ModuleType(name)
            sys.modules[name].__path__ = folders
        job = pickle.load(file)
    # As on the testbed, and before matplotlib looks for it.
    sys.modules[import_module("robodeploy.validation.versions").BROKEN] = None  # type: ignore[assignment]
    warnings.filterwarnings("ignore", message="Unable to import Axes3D")
    import_module("robodeploy.validation.child").Child(job).run()
