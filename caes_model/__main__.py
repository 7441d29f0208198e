import sys

from caes_model.cli import main

if __name__ == "__main__":
    sys.exit(main())
