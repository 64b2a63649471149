# A maintenance plan for the provincial bridges of Ontario.
#
# Data: "Bridge conditions", Ontario Ministry of Transportation, under the Open Government Licence – Ontario.
# Download the English CSV file that runs to 2020 from https://data.ontario.ca/dataset/bridge-conditions
# and save it under the name below. Then, from the folder that holds it:
#
#   hozen run maintenance_plan -f path/to/ontario.yml -o plan

# The file has a row per structure and a column per year, which is recognised without a setting.
records: ontario_bridges_2020.csv
asset: ID (SITE N°)
# Leave out culverts, tunnels and the like.
where: CATEGORY=Bridge
# Five grades from the condition index of 0 to 100. A value on a cut is in the better grade.
cuts: 90,80,70,60

# 48 readings are exactly 0, and may stand for "not inspected". They are taken as written unless you set:
# missing: 0

# To ask whether material and county matter, remove the two # marks.
# covariates: [MATERIAL 1]
# group: COUNTY

# The settings below are illustrations, not Ontario's policy. No inspection law is applied.
risk_limit: 0.01 # the long-run share of bridges with an index below 60
discount_rate: 0.03
horizon: 30
longest_interval: 10

# The file gives no costs, so the report uses placeholders and says so. To give yours:
# currency: thousand CAD
# inspection_cost: 10
# repair_cost: [120, 250, 380] # for an index of 80 to 90, 70 to 80 and 60 to 70
# renewal_cost: 1000
