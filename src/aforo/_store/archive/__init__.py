"""What all else can be made again from: the originals and the journal."""
