from randfolio.cli import main

main()
