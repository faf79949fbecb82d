from aforo._cli import main

main()
