from shakeloss.cli import main

main()
