from battery._cli import main

main()
