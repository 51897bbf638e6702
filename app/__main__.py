from app.cli.main import main

# The API's helper processes import this file too.
if __name__ == "__main__":
    main()
