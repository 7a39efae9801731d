from nightbell_trainer.cli._main import main

main()
