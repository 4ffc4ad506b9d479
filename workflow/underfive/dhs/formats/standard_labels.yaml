# Codes that mean the same in every DHS recode, for extracts that hold only codes or only labels.
# The first spelling is shown; the others are recognised. Case and punctuation do not matter.
# Region, religion, ethnicity, water, toilet and building materials differ between surveys and are not here.
b0: {0: "Single birth | single", 1: "1st of multiple", 2: "2nd of multiple", 3: "3rd of multiple",
     4: "4th of multiple", 5: "5th of multiple"}
b4: {1: "Male | boy | m", 2: "Female | girl | f"}
b5: {0: "No | dead | died | false", 1: "Yes | alive | living | true"}
b6: {100: "Died on day of birth", 997: "Inconsistent", 998: "Don't know | dk", 999: "Missing"}
b10:
  0: "Month, year and day"
  1: "Month and year - information complete | month and year"
  2: "Month and age - year imputed | month and age -y imp"
  3: "Year and age - month imputed | year and age - m imp"
  4: "Year and age - year ignored | y & age - y ignored"
  5: "Year - age/month imputed | year - a, m imp"
  6: "Age - year/month imputed | age - y, m imp"
  7: "Month - age/year imputed | month - a, y imp"
  8: "None - all imputed | none - all imp"
b13:
  0: "No flag"
  1: "After interview | > interview"
  2: "Before breastfeeding | < breastfeeding"
  3: "Before age supplemented | < age supplemented"
  4: "Before first breastfed | < first breastfed"
  5: "Before last vaccination | < last vaccination"
  6: "Outside range"
  7: "Imputed, units given"
  8: "Imputed, no units"
v013: {1: "15-19", 2: "20-24", 3: "25-29", 4: "30-34", 5: "35-39", 6: "40-44", 7: "45-49"}
v020: {0: "All woman sample | all women sample", 1: "Ever married sample"}
v025 v102: {1: "Urban", 2: "Rural"}
v106: {0: "No education | none", 1: "Primary", 2: "Secondary", 3: "Higher", 9: "Missing"}
v135: {1: "Usual resident", 2: "Visitor", 9: "Missing"}
v149: {0: "No education", 1: "Incomplete primary", 2: "Complete primary", 3: "Incomplete secondary",
       4: "Complete secondary", 5: "Higher", 9: "Missing"}
v155: {0: "Cannot read at all", 1: "Able to read only parts of sentence", 2: "Able to read whole sentence",
       3: "No card with required language", 4: "Blind/visually impaired", 9: "Missing"}
v157 v158 v159: {0: "Not at all", 1: "Less than once a week", 2: "At least once a week",
                 3: "Almost every day", 9: "Missing"}
v190 v190a: {1: "Poorest | lowest", 2: "Poorer | second", 3: "Middle", 4: "Richer | fourth",
             5: "Richest | highest"}
v459 v714 m17 m70 m3a m3b m3c m3d m3e m3f m3g m3h m3i m3j m3k m3l m3m:
  {0: "No", 1: "Yes", 8: "Don't know | dk", 9: "Missing"}
m3n: {0: "No: some assistance | no", 1: "Yes: no assistance | yes", 9: "Missing"}
v460: {0: "No", 1: "All children", 2: "Some children", 3: "No net in household | no bednet in hh", 9: "Missing"}
v467b v467c v467d v467f: {0: "No problem", 1: "Big problem", 2: "Not a big problem | small problem", 9: "Missing"}
v501: {0: "Never in union | never married", 1: "Married", 2: "Living with partner | living together",
       3: "Widowed", 4: "Divorced", 5: "No longer living together/separated | not living together | separated",
       9: "Missing"}
v502: {0: "Never in union | never married", 1: "Currently in union/living with a man | currently married",
       2: "Formerly in union/living with a man | formerly married", 9: "Missing"}
v731: {0: "No", 1: "In the past year", 2: "Currently working", 3: "Have a job, but on leave last 7 days",
       9: "Missing"}
v743a: {1: "Respondent alone", 2: "Respondent and husband/partner", 3: "Respondent and other person",
        4: "Husband/partner alone", 5: "Someone else", 6: "Other", 9: "Missing"}
m1: {0: "Received no injection", 7: "7+", 8: "Don't know | dk", 9: "Missing"}
m4 m5: {93: "Ever breastfed, not currently breastfeeding", 94: "Never breastfed", 95: "Still breastfeeding",
        96: "Breastfed until died", 97: "Inconsistent", 98: "Don't know | dk", 99: "Missing"}
m14: {0: "No antenatal visits", 98: "Don't know | dk", 99: "Missing"}
m18: {1: "Very large", 2: "Larger than average", 3: "Average", 4: "Smaller than average", 5: "Very small",
      8: "Don't know | dk", 9: "Missing"}
m19: {9996: "Not weighed at birth | not weighed", 9998: "Don't know | dk", 9999: "Missing"}
