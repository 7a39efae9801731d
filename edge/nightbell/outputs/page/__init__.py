"""The carer's page: Now, Nights and Diary, on a phone."""
