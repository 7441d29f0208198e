"""What a case is: frozen, validated inputs. No file is parsed here."""
