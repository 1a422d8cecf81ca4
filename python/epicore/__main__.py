"""`python -m epicore` is the command line."""

from epicore._cli import main

if __name__ == "__main__":
    main()
