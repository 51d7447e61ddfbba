"""The objects in S3: zips, locks and versions."""
