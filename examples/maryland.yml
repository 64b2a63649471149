# A maintenance plan for the bridge decks of Maryland.
#
# Data: the National Bridge Inventory of the US Federal Highway Administration, in the public domain.
# Download Maryland's delimited files for 2007 and 2017 from https://www.fhwa.dot.gov/bridge/nbi/ascii.cfm
# and save them under the names below. Then, from the folder that holds them:
#
#   hozen run maintenance_plan -f path/to/maryland.yml -o plan

# The inventory is recognised by its header, so the id and date columns need no setting.
records: [maryland_nbi_2007.txt, maryland_nbi_2017.txt]
grade: DECK_COND_058
# Best to worst. Ratings of 9, and of less than 4, are rare, so they are merged with a neighbour.
scale: 9+8,7,6,5,4+3+2+1+0

# To ask whether age and county matter, remove the two # marks.
# covariates: [YEAR_BUILT_027]
# group: COUNTY_CODE_003

# A bridge with no inspection in the six years before the plan has probably been replaced or closed.
retired_after: 6

# The settings below are illustrations, not Maryland's policy. No inspection law is applied.
risk_limit: 0.005 # the long-run share of decks rated 4 or less
discount_rate: 0.03
horizon: 30
longest_interval: 10

# The inventory gives no unit costs for this work, so the report uses placeholders and says so. To give yours:
# currency: thousand USD
# inspection_cost: 5
# repair_cost: [60, 130, 190] # for ratings 7, 6 and 5
# renewal_cost: 500
