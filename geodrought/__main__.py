from geodrought.cli import main

main()
