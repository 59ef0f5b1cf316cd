"""Independent prices to judge a replication by: Jamshidian, Longstaff-Schwartz and QuantLib's engines."""
