from nightbell_trainer.cli import main

main()
