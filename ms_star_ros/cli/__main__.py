import sys

from ms_star_ros.cli.main import main

sys.exit(main())
