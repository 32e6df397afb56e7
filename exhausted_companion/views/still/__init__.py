"""Still pictures: data in, picture out."""
