from moses_syntax.cli.main import main

main()
