"""`python -m voltour`."""

from voltour._cli import main

if __name__ == "__main__":
    main()
