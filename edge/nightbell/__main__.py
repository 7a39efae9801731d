from nightbell.cli._main import main

main()
