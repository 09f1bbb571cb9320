"""What all of a study is made of: tables of keys, records, figures and samples."""
