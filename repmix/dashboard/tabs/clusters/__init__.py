"""The Clusters tab: which rows belong together, how sure that is, and whether the run can be believed."""
