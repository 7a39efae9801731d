from nightbell.cli import main

main()
