"""Names, bundles and publishes the releases of a Java mod or a Bedrock add-on."""
